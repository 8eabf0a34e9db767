import type { PeerId } from '@libp2p/interface'
import type { Multiaddr } from '@multiformats/multiaddr'
import { quote } from '../../common/content/ipfs-path.ts'
import { multiaddrFromText, peerIdFromText } from '../../common/content/peer-text.ts'
import { BarterError } from '../../common/errors.ts'

const HOSTS = new Set(['ip4', 'ip6', 'dns', 'dns4', 'dns6'])

export function parseAddress(text: string): Multiaddr {
  try {
    return multiaddrFromText(text.trim().replace('/ipfs/', '/p2p/'))
  } catch (cause) {
    throw new BarterError('bad-input', `${quote(text)} is not a multiaddr`, { cause })
  }
}

export function tcpEndpoint(address: Multiaddr): { host: string; port: number } {
  const [host, transport, ...more] = address.getComponents()
  if (!host?.value || !HOSTS.has(host.name) || transport?.name !== 'tcp' || more.length > 0) {
    throw new BarterError('bad-input', `${address} is not a TCP address, such as /ip4/127.0.0.1/tcp/8000`)
  }
  return { host: host.value, port: Number(transport.value) }
}

export function tcpAddress(host = '', port = 0): string {
  return `/${host.includes(':') ? 'ip6' : 'ip4'}/${host}/tcp/${port}`
}

/** The peer that an address ends in, and the address itself if it says where that peer is. */
export function peerEndpoint(address: Multiaddr): { peer: PeerId; multiaddrs: Multiaddr[] } {
  const components = address.getComponents()
  const last = components.at(-1)
  if (last?.name !== 'p2p' || !last.value) throw new BarterError('bad-input', `${address} does not end in /p2p/PEER_ID`)
  return { peer: peerIdFromText(last.value), multiaddrs: components.length > 1 ? [address] : [] }
}
