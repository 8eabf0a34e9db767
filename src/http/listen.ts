import { once } from 'node:events'
import { lstat, rm } from 'node:fs/promises'
import { createServer, type RequestListener, type Server } from 'node:http'
import { type AddressInfo, connect } from 'node:net'
import { BarterError, codeOf, messageOf } from '../common/errors.ts'
import {
  abortGraceMs,
  httpBufferBytes,
  idleConnectionMs,
  maxHttpConnections,
  maxRequestHeadBytes,
  requestHeadTimeoutMs,
} from '../defaults/api.ts'
import { authorityOf, isLoopback, parseEndpoint, reachableHost } from './endpoint.ts'

export interface BoundAddress {
  /** With the port that was picked. */
  multiaddr: string
  /** The multiaddr by which this machine reaches it. */
  reachableAt: string
  /** The same as a URL, which a Unix socket lacks. */
  url?: string
  /** Whether other machines may reach it. */
  exposed: boolean
}

export interface Listener {
  addresses: BoundAddress[]
  /** Gives running requests a moment to end, then cuts them off. */
  close(): Promise<void>
}

const reasons: Record<string, string> = {
  EADDRINUSE: 'address already in use',
  EADDRNOTAVAIL: 'this machine has no such address',
  EACCES: 'permission denied',
}

/** A killed daemon leaves its socket file behind, with nobody listening. */
async function removeDeadSocket(path: string): Promise<void> {
  if (!(await lstat(path).catch(() => undefined))?.isSocket()) return
  const probe = connect({ path })
  const refusal = await once(probe, 'connect').then(() => undefined, codeOf)
  probe.destroy()
  if (refusal === 'ECONNREFUSED') await rm(path)
}

async function bind(server: Server, address: string): Promise<BoundAddress> {
  const endpoint = parseEndpoint(address)
  if ('path' in endpoint) await removeDeadSocket(endpoint.path)
  else if (endpoint.secure) throw new Error('barter serves plain HTTP only')
  await once(server.listen({ ...endpoint, ipv6Only: true }), 'listening')
  if ('path' in endpoint) return { multiaddr: address, reachableAt: address, exposed: false }
  const { address: host, port, family } = server.address() as AddressInfo
  const multiaddrOf = (ip: string): string => `/${family === 'IPv6' ? 'ip6' : 'ip4'}/${ip}/tcp/${port}`
  return {
    multiaddr: multiaddrOf(host),
    reachableAt: multiaddrOf(reachableHost(host)),
    url: `http://${authorityOf(reachableHost(host), port)}`,
    exposed: !isLoopback(host),
  }
}

async function closeServer(server: Server): Promise<void> {
  const idleSweep = setInterval(() => server.closeIdleConnections(), abortGraceMs / 20)
  const cutOff = setTimeout(() => server.closeAllConnections(), abortGraceMs)
  await new Promise((resolve) => server.close(resolve))
  clearInterval(idleSweep)
  clearTimeout(cutOff)
}

/** Serves HTTP on each address of a config key, which errors name. `prepare` sees each server before it listens. */
export async function listen(
  setting: string,
  wanted: string[],
  handler: RequestListener,
  maxHeaderSize: number = maxRequestHeadBytes,
  prepare?: (server: Server) => void,
): Promise<Listener> {
  const servers: Server[] = []
  const addresses: BoundAddress[] = []
  const close = async (): Promise<void> => void (await Promise.all(servers.map(closeServer)))
  for (const address of wanted) {
    // An upload may take days, so only its headers have a time limit.
    const limits = { maxHeaderSize, headersTimeout: requestHeadTimeoutMs, requestTimeout: 0 }
    const server = createServer({ ...limits, highWaterMark: httpBufferBytes }, handler)
    server.keepAliveTimeout = idleConnectionMs
    server.maxConnections = maxHttpConnections
    // Once it listens, an error is one connection that could not be accepted, as for lack of file handles.
    server.on('error', () => {})
    prepare?.(server)
    servers.push(server)
    try {
      addresses.push(await bind(server, address))
    } catch (cause) {
      await close()
      const reason = reasons[codeOf(cause) ?? ''] ?? messageOf(cause)
      throw new BarterError('failed', `cannot listen on ${address}: ${reason}; change ${setting}`, { cause })
    }
  }
  return { addresses, close }
}
