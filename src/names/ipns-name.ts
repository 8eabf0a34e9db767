import { base36 } from 'multiformats/bases/base36'
import { base58btc } from 'multiformats/bases/base58'
import { CID } from 'multiformats/cid'
import * as Digest from 'multiformats/hashes/digest'
import type { MultihashDigest } from 'multiformats/hashes/interface'
import { checkLength, multibaseNamed, multihashBytesFromText } from '../common/content/identifiers.ts'
import { parseCid, quote } from '../common/content/ipfs-path.ts'
import { BarterError } from '../common/errors.ts'
import { identifierLimits } from '../defaults/identifiers.ts'

const LIBP2P_KEY = 0x72
const KEY_HASHES = [0x00, 0x12]

/** The hash of a public key, under which its records are published. */
export class IpnsName {
  readonly cid: CID

  constructor(multihash: MultihashDigest) {
    this.cid = CID.createV1(LIBP2P_KEY, Digest.decode(multihash.bytes))
    checkLength('an IPNS key', this.cid.bytes.length, identifierLimits.cidBytes, 'bytes')
  }

  /** Reads a peer id, or a key's CID in any base. Anything else, such as a domain, gives undefined. */
  static from(text: string): IpnsName | undefined {
    if (text.length > identifierLimits.cidCharacters) return undefined
    try {
      const cid = /^(1|Qm)/.test(text) ? undefined : parseCid(text)
      const multihash = cid?.multihash ?? Digest.decode(multihashBytesFromText(text))
      const isKey = (!cid || cid.code === LIBP2P_KEY) && KEY_HASHES.includes(multihash.code) && multihash.size > 0
      return isKey ? new IpnsName(multihash) : undefined
    } catch {
      return undefined
    }
  }

  /** The same, with or without `/ipns/`, where only a key will do. */
  static parse(text: string): IpnsName {
    const name = IpnsName.from(text.trim().replace(/^(\/ipns\/|ipns:\/\/)/, ''))
    if (!name) throw new BarterError('bad-input', `${quote(text)} is not an IPNS key, such as k51… or 12D3…`)
    return name
  }

  /** Its key on the DHT. */
  get routingKey(): Uint8Array {
    return Buffer.concat([Buffer.from('/ipns/'), this.cid.multihash.bytes])
  }

  toString(): string {
    return this.cid.toString(base36)
  }
}

/** How `--ipns-base` wants names written: in a multibase, by name or prefix, or as a peer id (`b58mh`). */
export function nameFormat(base: string): (name: IpnsName) => string {
  if (base === 'b58mh' || base === 'v0') return ({ cid }) => base58btc.baseEncode(cid.multihash.bytes)
  const encoder = multibaseNamed(base)
  if (!encoder) {
    throw new BarterError('bad-input', `cannot get key encoder: unsupported multibase encoding: ${base}`)
  }
  return ({ cid }) => encoder.encode(cid.bytes)
}
