import { BarterError } from '../common/errors.ts'

/** Where an HTTP server is, in the terms of `node:net`. */
export type Endpoint = { path: string } | { host: string; port: number; secure: boolean }

const tcpMultiaddr = /^\/(?:ip[46]|dns[46]?)\/([^/]+)\/tcp\/(\d+)(\/http|\/https|\/tls\/http)?\/?$/

/** Reads a multiaddr or a URL. The multiaddr library takes longer to load than a whole `barter cat`. */
export function parseEndpoint(address: string): Endpoint {
  const text = address.trim()
  if (text.startsWith('/unix/')) {
    const path = text.slice('/unix/'.length)
    return { path: /^%2f/i.test(path) ? decodeURIComponent(path) : `/${path}` }
  }
  const [, host, port, protocol = '/http'] = tcpMultiaddr.exec(text) ?? []
  if (host !== undefined && Number(port) <= 65535) return { host, port: Number(port), secure: protocol !== '/http' }
  if (/^https?:\/\/[^/@]+\/?$/.test(text) && URL.canParse(text)) {
    const url = new URL(text)
    const secure = url.protocol === 'https:'
    return { host: withoutBrackets(url.hostname), port: Number(url.port || (secure ? 443 : 80)), secure }
  }
  throw new BarterError('bad-input', `"${text}" is not an HTTP address, such as /ip4/127.0.0.1/tcp/5001`)
}

export function withoutBrackets(hostname: string): string {
  return hostname.replace(/^\[(.*)\]$/, '$1')
}

/** Host and port as a URL or a Host header has them. */
export function authorityOf(host: string, port: number): string {
  return `${host.includes(':') ? `[${host}]` : host}:${port}`
}

export function isLoopback(host: string): boolean {
  return /^(localhost|::1|(::ffff:)?127\.\d+\.\d+\.\d+)$/i.test(host)
}

/** The address by which this machine reaches a server that listens on `host`, which may mean "every interface". */
export function reachableHost(host: string): string {
  return host === '0.0.0.0' ? '127.0.0.1' : host === '::' ? '::1' : host
}
