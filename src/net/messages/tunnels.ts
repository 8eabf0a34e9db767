import { once } from 'node:events'
import { type AddressInfo, connect, createServer, type Socket } from 'node:net'
import type { Libp2p, PeerId, Stream } from '@libp2p/interface'
import { BarterError, codeOf, messageOf } from '../../common/errors.ts'
import type { Logger } from '../../common/logger.ts'
import { tunnelDefaults } from '../../defaults/names.ts'
import { pauseSoon } from '../transport/streams.ts'
import { cutOff, splice } from './splice.ts'
import { parseAddress, peerEndpoint, tcpAddress, tcpEndpoint } from './tunnel-addresses.ts'

export interface Route {
  protocol: string
  from: string
  to: string
}

export interface Listener extends Route {
  /** Resolves when it has been closed. */
  closed: Promise<void>
  /** Its open connections go on. */
  close(): Promise<void>
}

export interface Tunnel extends Route {
  id: number
  close(): void
}

interface Ends {
  socket: Socket
  peer: PeerId
  /** Present when the peer came first. */
  stream?: Stream
  /** Reaches the side that is missing. */
  open(signal: AbortSignal): Promise<Stream>
}

const SOCKET_OPTIONS = { allowHalfOpen: true, noDelay: true }

/** Carries TCP connections over libp2p streams, in both directions. */
export class Tunnels {
  readonly #libp2p: Libp2p
  readonly #log: Logger
  readonly #listeners = new Set<Listener>()
  readonly #tunnels = new Set<Tunnel>()
  #nextId = 0

  constructor(libp2p: Libp2p, log: Logger) {
    this.#libp2p = libp2p
    this.#log = log
  }

  listeners(): Listener[] {
    return [...this.#listeners]
  }

  tunnels(): Tunnel[] {
    return [...this.#tunnels]
  }

  /** Connects each peer that opens `protocol` to a TCP service, telling it the peer's id first if asked. */
  async listen(protocol: string, target: string, reportPeerId: boolean): Promise<Listener> {
    const address = parseAddress(target)
    const endpoint = tcpEndpoint(address)
    if (endpoint.port === 0) throw new BarterError('bad-input', 'port can not be 0')
    if (this.#libp2p.getProtocols().includes(protocol))
      throw new BarterError('bad-input', 'listener already registered')
    this.#checkRoom()
    const to = address.toString()
    await this.#libp2p.handle(
      protocol,
      (stream, { remotePeer }) => {
        if (this.#isFull()) return stream.abort(new Error('too many tunnels'))
        const socket = connect({ ...endpoint, ...SOCKET_OPTIONS })
        if (reportPeerId) socket.write(`${remotePeer}\n`)
        // Until it is spliced, the peer may send no more than its window.
        pauseSoon(stream, () => socket.connecting)
        const connected = async (signal: AbortSignal): Promise<Stream> =>
          once(socket, 'connect', { signal }).then(() => stream)
        void this.#carry(
          { protocol, from: `/p2p/${remotePeer}`, to },
          { socket, peer: remotePeer, stream, open: connected },
        )
      },
      { maxInboundStreams: tunnelDefaults.connections, maxOutboundStreams: tunnelDefaults.connections },
    )
    return this.#register({ protocol, from: `/p2p/${this.#libp2p.peerId}`, to }, () => this.#libp2p.unhandle(protocol))
  }

  /** Opens `protocol` on a peer for each connection to a local TCP address. */
  async forward(protocol: string, local: string, target: string): Promise<Listener> {
    const endpoint = tcpEndpoint(parseAddress(local))
    const { peer, multiaddrs } = peerEndpoint(parseAddress(target))
    if (peer.equals(this.#libp2p.peerId)) throw new BarterError('bad-input', 'the target is this node itself')
    this.#checkRoom()
    const to = `/p2p/${peer}`
    const dial = async (signal: AbortSignal): Promise<Stream> => {
      if (multiaddrs.length > 0) await this.#libp2p.peerStore.merge(peer, { multiaddrs })
      return this.#libp2p.dialProtocol(peer, protocol, { signal, maxOutboundStreams: tunnelDefaults.connections })
    }
    const server = createServer(SOCKET_OPTIONS, (socket) => {
      if (this.#isFull()) return cutOff(socket)
      void this.#carry(
        { protocol, from: tcpAddress(socket.remoteAddress, socket.remotePort), to },
        { socket, peer, open: dial },
      )
    })
    await once(server.listen(endpoint), 'listening').catch((cause) => {
      const reason = codeOf(cause) === 'EADDRINUSE' ? 'the address is in use' : messageOf(cause)
      throw new BarterError('failed', `cannot listen on ${local}: ${reason}`, { cause })
    })
    server.on('error', (error) => this.#log.warn({ protocol, error: error.message }, 'could not accept a connection'))
    const { address, port } = server.address() as AddressInfo
    return this.#register({ protocol, from: tcpAddress(address, port), to }, () => server.close())
  }

  async stop(): Promise<void> {
    await Promise.all(this.listeners().map((listener) => listener.close()))
    for (const tunnel of this.#tunnels) tunnel.close()
  }

  #isFull(): boolean {
    return this.#tunnels.size >= tunnelDefaults.connections
  }

  #checkRoom(): void {
    if (this.#listeners.size < tunnelDefaults.listeners) return
    throw new BarterError('limit', `at most ${tunnelDefaults.listeners} listeners can be open`)
  }

  #register(route: Route, stopListening: () => unknown): Listener {
    const closed = Promise.withResolvers<void>()
    const listener: Listener = {
      ...route,
      closed: closed.promise,
      close: async () => {
        if (this.#listeners.delete(listener)) await stopListening()
        closed.resolve()
      },
    }
    this.#listeners.add(listener)
    return listener
  }

  /** Kubo often resets a stream whose connection ended well. */
  async #isKubo(peer: PeerId): Promise<boolean> {
    const agent = (await this.#libp2p.peerStore.get(peer).catch(() => undefined))?.metadata.get('AgentVersion')
    return /^(kubo|go-ipfs)\//.test(Buffer.from(agent ?? []).toString())
  }

  async #carry(route: Route, { socket, peer, stream, open }: Ends): Promise<void> {
    const closing = new AbortController()
    const close = (): void => {
      closing.abort()
      stream?.abort(new Error('the tunnel was closed'))
      cutOff(socket)
    }
    const tunnel = { ...route, id: this.#nextId++, close }
    this.#tunnels.add(tunnel)
    // The steps below hear of a failure in their own ways.
    socket.on('error', () => {})
    let level: 'warn' | 'debug' = 'warn'
    try {
      stream = await open(AbortSignal.any([closing.signal, AbortSignal.timeout(tunnelDefaults.dialTimeoutMs)]))
      level = 'debug'
      await splice(socket, stream, () => this.#isKubo(peer))
    } catch (error) {
      if (!closing.signal.aborted) this.#log[level]({ ...route, error: messageOf(error) }, 'a tunnel failed')
      close()
    } finally {
      this.#tunnels.delete(tunnel)
    }
  }
}
