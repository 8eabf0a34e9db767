import { BlockList } from 'node:net'
import type { PeerId, PeerInfo } from '@libp2p/interface'
import { isPrivate } from '@libp2p/utils'
import { type Multiaddr, multiaddr } from '@multiformats/multiaddr'
import { quote } from '../common/content/ipfs-path.ts'
import { multiaddrFromText, peerIdFromText } from '../common/content/peer-text.ts'
import { BarterError } from '../common/errors.ts'
import { identifierLimits } from '../defaults/identifiers.ts'
import { ADDRESSES_PER_PEER } from '../defaults/network.ts'

export function parsePeerId(text: string): PeerId {
  try {
    const id = peerIdFromText(text.trim().replace(/^\/(p2p|ipfs)\//, ''))
    if (id.type !== 'url') return id
  } catch {
    // The library's message is about multibases.
  }
  throw new BarterError('bad-input', `invalid peer id ${quote(text)}`)
}

/** Reads an address that ends in `/p2p/ID`, or the id alone. */
export function parsePeerAddress(text: string): PeerInfo {
  const [, transport, id] = /^(.*)\/(?:p2p|ipfs)\/([^/]+)\/?$/.exec(text.trim()) ?? []
  const address = parseAddress(transport ?? text.trim())
  if (id === undefined)
    throw new BarterError('bad-input', `found no ipfs peers at ${address}: add /p2p/ and the peer's id`)
  return { id: parsePeerId(id), multiaddrs: transport === '' ? [] : [address] }
}

/** Several addresses of one peer become one entry. */
export function parsePeerAddresses(texts: readonly string[]): PeerInfo[] {
  const byPeer = Map.groupBy(texts.map(parsePeerAddress), ({ id }) => id.toString())
  return [...byPeer.values()].map((same) => ({
    id: (same[0] as PeerInfo).id,
    multiaddrs: same.flatMap(({ multiaddrs }) => multiaddrs),
  }))
}

export function parseAddress(text: string): Multiaddr {
  try {
    return multiaddrFromText(text)
  } catch {
    throw new BarterError(
      'bad-input',
      `failed to parse multiaddr ${quote(text)}: one looks like /ip4/127.0.0.1/tcp/4001/p2p/ID`,
    )
  }
}

/** The address without the peer's id at its end. */
export function withoutPeerId(address: Multiaddr): Multiaddr {
  const components = address.getComponents()
  return components.at(-1)?.name === 'p2p' ? multiaddr(components.slice(0, -1)) : address
}

/** The id at the end of an address. */
export function peerIdIn(address: Multiaddr): string | undefined {
  const last = address.getComponents().at(-1)
  return last?.name === 'p2p' ? last.value : undefined
}

/** The relay's own address, if this one leads through a relay. */
export function relayPartOf(address: Multiaddr): Multiaddr | undefined {
  const components = address.getComponents()
  const circuit = components.findIndex(({ name }) => name === 'p2p-circuit')
  return circuit < 0 ? undefined : multiaddr(components.slice(0, circuit))
}

export function hasProtocol(address: Multiaddr, ...names: string[]): boolean {
  return address.getComponents().some(({ name }) => names.includes(name))
}

/** Whole addresses, and ranges such as `/ip4/10.0.0.0/ipcidr/8`. */
export class AddressSet {
  #entries: readonly string[] = []
  #exact = new Set<string>()
  // Apart, since a BlockList takes every IPv4 address to lie in `::/3` too.
  #ranges = { ipv4: new BlockList(), ipv6: new BlockList() }

  constructor(entries: readonly string[]) {
    this.entries = entries
  }

  get entries(): readonly string[] {
    return this.#entries
  }

  set entries(entries: readonly string[]) {
    this.#entries = entries
    this.#exact = new Set()
    this.#ranges = { ipv4: new BlockList(), ipv6: new BlockList() }
    for (const address of entries.map((entry) => multiaddrFromText(entry))) {
      const [host, mask] = address.getComponents()
      if (host?.value === undefined || mask?.name !== 'ipcidr') this.#exact.add(withoutPeerId(address).toString())
      else this.#ranges[familyOf(host.value)].addSubnet(host.value, Number(mask.value), familyOf(host.value))
    }
  }

  has(address: Multiaddr): boolean {
    const ip = address.getComponents().find(({ name }) => name === 'ip4' || name === 'ip6')?.value
    return this.#exact.has(withoutPeerId(address).toString()) || (ip !== undefined && this.hasIp(ip))
  }

  hasIp(ip: string): boolean {
    const family = familyOf(ip)
    if (this.#ranges[family].check(ip, family)) return true
    return family === 'ipv6' && this.#ranges.ipv4.check(ip, family)
  }
}

function familyOf(ip: string): 'ipv4' | 'ipv6' {
  return ip.includes(':') ? 'ipv6' : 'ipv4'
}

/** The well-formed ones of a stranger's addresses, up to the number that is kept of a peer. */
export function addressesFromBytes(list: readonly Uint8Array[]): Multiaddr[] {
  return list.slice(0, ADDRESSES_PER_PEER).flatMap((bytes) => {
    try {
      return bytes.length > 0 && bytes.length <= identifierLimits.multiaddrCharacters
        ? withoutPeerId(multiaddr(bytes))
        : []
    } catch {
      return []
    }
  })
}

/** The address that a connection goes to first. */
export function ipOf(address: Multiaddr): string | undefined {
  const [first] = address.getComponents()
  return first?.name === 'ip4' || first?.name === 'ip6' ? first.value : undefined
}

/** Whether anyone could dial it, with no relay. */
export function isDirectAndPublic(address: Multiaddr): boolean {
  return !hasProtocol(address, 'p2p-circuit') && !isPrivate(address)
}
