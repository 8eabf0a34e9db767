import { once } from 'node:events'
import net from 'node:net'
import type { Transport, Upgrader } from '@libp2p/interface'
import { tcp } from '@libp2p/tcp'
import { getNetConfig } from '@libp2p/utils'
import type { Multiaddr } from '@multiformats/multiaddr'
import { codeOf } from '../../common/errors.ts'
import { isDirectAndPublic } from '../addresses.ts'

interface Dial {
  signal: AbortSignal
  /** Whether to dial from the listening port, and whether nothing else will do. */
  from?: 'listening' | 'only-listening'
}

/** The step of `@libp2p/tcp` that opens the socket. */
interface TcpInternals {
  _connect(address: Multiaddr, options: Dial): Promise<net.Socket>
}

interface Place {
  host: string
  port: number
}

const { BoundSocket } = net as unknown as {
  BoundSocket?: new (options: Place & { reusePort: boolean; ipv6Only?: boolean }) => object
}

/** Linux and FreeBSD share a port the way that this needs. */
export const canSharePort: boolean = BoundSocket !== undefined && ['linux', 'freebsd'].includes(process.platform)

/** A shared port would take a second daemon without a word, so it is first tried unshared. */
async function refuseIfTaken({ host, port }: Place): Promise<void> {
  const probe = net.createServer().listen({ host, port, ipv6Only: host.includes(':') })
  await once(probe, 'listening')
  await probe[Symbol.asyncDispose]()
}

async function connectFrom(from: Place, to: Place, signal: AbortSignal): Promise<net.Socket> {
  const handle = BoundSocket && new BoundSocket({ ...from, reusePort: true, ipv6Only: from.host.includes(':') })
  const socket = new net.Socket({ handle } as net.SocketConstructorOpts)
  try {
    await once(socket.connect(to), 'connect', { signal })
    return socket.setNoDelay().setKeepAlive(true)
  } catch (error) {
    socket.destroy()
    throw error
  }
}

/** TCP that dials public addresses from its listening port, so that peers see which port the NAT gives it and a hole can be made. */
export function tcpOnSharedPort(): (components: Parameters<ReturnType<typeof tcp>>[0]) => Transport {
  return (components) => {
    const transport = tcp({ listenOpts: { reusePort: true } as object })(components) as Transport & TcpInternals
    const { createListener, dial, _connect } = transport
    const places: Place[] = []

    transport.createListener = (options) => {
      const listener = createListener.call(transport, options)
      const { listen } = listener
      listener.listen = async (address) => {
        const { host, port = 0 } = getNetConfig(address)
        if (port !== 0) await refuseIfTaken({ host, port })
        await listen.call(listener, address)
        const [bound] = listener.getAddrs()
        if (bound && !/^(127\.|::1$)/.test(host)) places.push({ host, port: getNetConfig(bound).port ?? port })
      }
      return listener
    }

    // In a hole both sides have dialled. The muxer takes its role from the direction, so one must count as dialled.
    transport.dial = (address, options) => {
      if ((options as { initiator?: boolean }).initiator !== false) return dial.call(transport, address, options)
      const upgradeOutbound: Upgrader['upgradeOutbound'] = (connection, settings) =>
        options.upgrader.upgradeOutbound(Object.assign(connection, { direction: 'inbound' }), settings as never)
      return dial.call(transport, address, { ...options, upgrader: { upgradeOutbound } as Upgrader })
    }

    transport._connect = async (address, options) => {
      const { type, host, port = 0 } = getNetConfig(address)
      const from = places.find((place) => type === (place.host.includes(':') ? 'ip6' : 'ip4'))
      if (!from || !options.from || !isDirectAndPublic(address)) return _connect.call(transport, address, options)
      return connectFrom(from, { host, port }, options.signal).catch((error: unknown) => {
        // One pair of ports carries one connection, and stays taken for a while after it.
        const isTaken = codeOf(error) === 'EADDRNOTAVAIL' || codeOf(error) === 'EADDRINUSE'
        if (!isTaken || options.from === 'only-listening') throw error
        return _connect.call(transport, address, options)
      })
    }
    return transport
  }
}
