import { hash } from 'node:crypto'
import { base32 } from 'multiformats/bases/base32'
import { base58btc } from 'multiformats/bases/base58'
import type { CID } from 'multiformats/cid'
import { hasherByCode } from '../../common/content/hashing.ts'
import type { ContentPath } from '../../common/content/ipfs-path.ts'
import { bytesKey, hashKey } from '../../common/content/keys.ts'
import { domainOf } from '../../names/dns/dnslink.ts'
import { IpnsName } from '../../names/ipns-name.ts'

/** What a path starts from: a CID, be it of a block or of a key, or else a domain. */
export type Root = { namespace: 'ipfs' | 'ipns'; cid: CID } | { namespace: 'ipns'; domain: string }

export function rootOfName(name: string): Root {
  const cid = IpnsName.from(name)?.cid
  return cid ? { namespace: 'ipns', cid } : { namespace: 'ipns', domain: domainOf(name) ?? name }
}

/** The same for every spelling of a root, and never the start of another root's. */
export function rootKey(root: Root): string {
  const name = 'cid' in root ? `#${hashKey(root.cid)}` : `=${root.domain}`
  return `${root.namespace}${name.length}${name}`
}

/** A block or path that rules are matched against. */
export class Subject {
  readonly root: Root
  /** With no slash at either end. */
  readonly path: string
  #legacyDigest: string | undefined
  #modernText: Buffer | undefined

  constructor(root: Root, path = '') {
    this.root = root
    this.path = path
  }

  static of(path: ContentPath): Subject {
    const root: Root = path.namespace === 'ipns' ? rootOfName(path.name) : { namespace: 'ipfs', cid: path.root }
    return new Subject(root, path.segments.join('/'))
  }

  /** The SHA-256 of `CIDv1/PATH` or `DOMAIN/PATH`, in hex. */
  legacyDigest(): string {
    const { root, path } = this
    this.#legacyDigest ??= hash(
      'sha256',
      `${'cid' in root ? base32.encode(root.cid.toV1().bytes) : root.domain}/${path}`,
    )
    return this.#legacyDigest
  }

  /** The multihash of `MULTIHASH/PATH` or `/ipns/DOMAIN/PATH`, as a key. */
  modernDigest(code: number, size: number): string {
    const { root, path } = this
    this.#modernText ??= Buffer.from(
      ('cid' in root ? base58btc.baseEncode(root.cid.multihash.bytes) : `/ipns/${root.domain}`) + (path && `/${path}`),
    )
    return bytesKey(hasherByCode(code).digestSync(this.#modernText, size).bytes)
  }
}
