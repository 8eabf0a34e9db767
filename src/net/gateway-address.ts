import { isIPv6 } from 'node:net'
import type { Multiaddr } from '@multiformats/multiaddr'

const GATEWAY =
  /^\/(?:ip4|ip6|dns|dns4|dns6)\/(?<host>[\w.:-]+)(?:\/tcp\/(?<port>\d+))?\/(?:(?<tls>https|tls(?:\/sni\/(?<sni>[\w.-]+))?\/http)|http)(?:\/p2p\/\w+)?$/

/** The origin, such as `https://example.com`, of an address that names an HTTP server. */
export function originOf(address: Multiaddr): string | undefined {
  const { host, port, tls, sni } = GATEWAY.exec(address.toString())?.groups ?? {}
  if (host === undefined) return undefined
  const name = sni ?? (isIPv6(host) ? `[${host}]` : host)
  return URL.parse(`${tls ? 'https' : 'http'}://${name}:${port ?? ''}`)?.origin
}

/** Among the engine's peers a gateway goes by its origin, so that no router's word can put it in a peer's place. */
export function isGateway(peer: string): boolean {
  return peer.startsWith('http')
}

/** A URL's host as sockets take it. */
export function hostOf({ hostname }: URL): string {
  return hostname.replace(/^\[|\]$|\.$/g, '')
}

/** One spelling for a host that people write in several ways: `Example.com.`, `::1`, or a whole URL. */
export function canonicalHost(entry: string): string {
  const text = entry.trim()
  const url = URL.parse(text.includes('://') ? text : `https://${isIPv6(text) ? `[${text}]` : text}`)
  return url ? hostOf(url) : text
}
