import type { PeerInfo } from '@libp2p/interface'
import type { Multiaddr } from '@multiformats/multiaddr'
import { withoutPeerId } from '../../../net/addresses.ts'

export interface PeerRecord {
  Schema: 'peer'
  ID: string
  Addrs: string[]
}

const UNKNOWN = 'unknown'

/** Makes a peer's record, or none if the request's `filter-addrs` and `filter-protocols` leave it out. */
export function recordMaker(query: URLSearchParams): (peer: PeerInfo) => PeerRecord | undefined {
  const listed = (name: string): string[] => (query.get(name) ?? '').toLowerCase().split(',').filter(Boolean)
  const protocols = listed('filter-protocols')
  const filters = listed('filter-addrs')
  const unwanted = filters.filter((name) => name.startsWith('!')).map((name) => name.slice(1))
  const wanted = filters.filter((name) => !name.startsWith('!'))
  const passes = (address: Multiaddr): boolean => {
    const has = (name: string): boolean => address.getComponents().some((part) => part.name === name)
    return !unwanted.some(has) && (wanted.length === 0 || wanted.some(has))
  }
  return ({ id, multiaddrs }) => {
    // The DHT does not say how a provider hands out its blocks.
    if (protocols.length > 0 && !protocols.includes(UNKNOWN)) return undefined
    const addresses = multiaddrs.filter(passes)
    const isKept = filters.length === 0 || addresses.length > 0 || (multiaddrs.length === 0 && wanted.includes(UNKNOWN))
    const Addrs = addresses.map((address) => withoutPeerId(address).toString())
    return isKept ? { Schema: 'peer', ID: id.toString(), Addrs: [...new Set(Addrs)] } : undefined
  }
}
