import { base32 } from 'multiformats/bases/base32'
import { base36 } from 'multiformats/bases/base36'
import { type ContentPath, domainOfLabel, parseCid, quote } from '../../common/content/ipfs-path.ts'
import { IpnsName } from '../../names/ipns-name.ts'
import { Refusal } from './refusal.ts'

const DNS_LABEL_CHARACTERS = 63
/** A CIDv0 or a peer id, after a browser has lowercased it. */
const LOWERCASED_BASE58 = /^(qm|12d3koo)[a-z\d]{44,45}$/

/** An IPNS key, also in the CID of another codec, as tools that convert a `Qm…` peer id to CIDv1 write it. */
export function keyOf(name: string): IpnsName | undefined {
  try {
    return IpnsName.from(name) ?? IpnsName.from(String(new IpnsName(parseCid(name).multihash)))
  } catch {
    return undefined
  }
}

function fitting(label: string, what: string): string {
  if (label.length <= DNS_LABEL_CHARACTERS) return label
  throw new Refusal(400, `${what} incompatible with DNS label length limit of ${DNS_LABEL_CHARACTERS}: ${label}`)
}

/** A root as it stands in a host name, which has no case and takes 63 characters to a label. */
export function labelOf(path: ContentPath, inlinesDomains: boolean): string {
  if (path.namespace !== 'ipns') {
    const { bytes } = path.root.toV1()
    const label = base32.encode(bytes)
    return fitting(label.length > DNS_LABEL_CHARACTERS ? base36.encode(bytes) : label, 'CID')
  }
  if (path.alt !== undefined) {
    throw new Refusal(
      400,
      `the root ${quote(path.alt)} has no place in a host name: ask a path gateway, as 127.0.0.1 is`,
    )
  }
  const key = keyOf(path.name)
  if (key) return fitting(String(key), 'CID')
  const name = path.name.toLowerCase()
  if (!/^[\w.-]+$/.test(name)) throw new Refusal(400, `${quote(path.name)} is neither a key nor a domain`)
  if (!name.includes('.')) return fitting(name, 'inlined DNSLink')
  return inlinesDomains ? fitting(name.replaceAll('-', '--').replaceAll('.', '-'), 'inlined DNSLink') : name
}

/** The CID, key or domain that the labels before `.ipfs.HOST` or `.ipns.HOST` stand for. */
export function rootOfLabel(label: string, namespace: 'ipfs' | 'ipns', host: string): string {
  if (LOWERCASED_BASE58.test(label)) {
    const advice = `ask for ${host}/${namespace}/ with it in its true case, or convert it to a case-insensitive CIDv1`
    throw new Refusal(400, `${quote(label)} is a lowercased CIDv0 or peer id, as host names have no case: ${advice}`)
  }
  return namespace === 'ipns' && !label.includes('.') && !keyOf(label) ? domainOfLabel(label) : label
}
