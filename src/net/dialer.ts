import { randomBytes } from 'node:crypto'
import { on } from 'node:events'
import type { Connection, IdentifyResult, Libp2p, PeerId, PeerInfo } from '@libp2p/interface'
import { PING_PROTOCOL } from '@libp2p/ping'
import { byteStream } from '@libp2p/utils'
import { BarterError, messageOf } from '../common/errors.ts'
import { IDENTIFY_WAIT_MS, PING_TIMEOUT_MS } from '../defaults/network.ts'
import { DIAL_TIMEOUT_MS } from '../defaults/transport.ts'
import { withoutPeerId } from './addresses.ts'
import type { Routing } from './types.ts'

const PING_BYTES = 32

const DIAL_FAILURES: Record<string, string> = {
  NoValidAddressesError: 'no address is known that barter can dial (TCP or WebSockets, outside Swarm.AddrFilters)',
  DialDeniedError: 'its addresses are refused by Swarm.AddrFilters',
  ConnectionInterceptedError: 'its address is refused by Swarm.AddrFilters',
  TimeoutError: 'no answer in time',
  AbortError: 'no answer in time',
}

/** Reaches peers by their addresses, or else through routing. */
export class Dialer {
  readonly #libp2p: Libp2p
  readonly #routing: Routing
  readonly #identified = new WeakSet<Connection>()

  constructor(libp2p: Libp2p, routing: Routing) {
    this.#libp2p = libp2p
    this.#routing = routing
    libp2p.addEventListener('peer:identify', ({ detail }) => void this.#identified.add(detail.connection))
  }

  /** Resolves once the peer has said which protocols it speaks, so that what follows can use them. */
  async connect(peer: PeerInfo, signal: AbortSignal): Promise<Connection> {
    if (peer.id.equals(this.#libp2p.peerId)) throw new BarterError('bad-input', 'that is this node itself')
    const connection = await this.#dial(peer, signal).catch(async (error) => {
      signal.throwIfAborted()
      const found = peer.multiaddrs.length > 0 ? undefined : await this.#lookUp(peer.id, signal)
      if (found === undefined) throw error
      return this.#dial(found, signal)
    })
    await this.#untilIdentified(connection, signal)
    return connection
  }

  /** The time of one round trip, in milliseconds. libp2p's own ping rounds it to whole ones. */
  async ping(id: PeerId, callerSignal: AbortSignal): Promise<number> {
    const connection = this.#libp2p.getConnections(id)[0] ?? (await this.connect({ id, multiaddrs: [] }, callerSignal))
    const signal = AbortSignal.any([callerSignal, AbortSignal.timeout(PING_TIMEOUT_MS)])
    const stream = await connection.newStream(PING_PROTOCOL, { signal, runOnLimitedConnection: true })
    try {
      const bytes = byteStream(stream)
      const sent = randomBytes(PING_BYTES)
      const startedAt = performance.now()
      await bytes.write(sent, { signal })
      const echo = await bytes.read({ bytes: PING_BYTES, signal })
      const roundTripMs = performance.now() - startedAt
      if (!sent.equals(echo.subarray())) throw new BarterError('failed', 'the peer echoed other bytes')
      await stream.close({ signal })
      return roundTripMs
    } catch (error) {
      stream.abort(error as Error)
      throw error
    }
  }

  async #dial({ id, multiaddrs }: PeerInfo, signal: AbortSignal): Promise<Connection> {
    const existing = this.#libp2p.getConnections(id).find(({ status, limits }) => status === 'open' && !limits)
    if (existing !== undefined) return existing
    // A caller's signal replaces libp2p's own time limit.
    const limited = AbortSignal.any([signal, AbortSignal.timeout(DIAL_TIMEOUT_MS)])
    const target =
      multiaddrs.length > 0 ? multiaddrs.map((address) => withoutPeerId(address).encapsulate(`/p2p/${id}`)) : id
    try {
      return await this.#libp2p.dial(target, { signal: limited })
    } catch (error) {
      signal.throwIfAborted()
      throw new BarterError('failed', `failed to dial: ${reasonOf(error)}`, { cause: error })
    }
  }

  #lookUp(id: PeerId, signal: AbortSignal): Promise<PeerInfo | undefined> {
    return this.#routing.findPeer(id, signal).catch(() => void signal.throwIfAborted())
  }

  async #untilIdentified(connection: Connection, callerSignal: AbortSignal): Promise<void> {
    if (this.#identified.has(connection)) return
    const closed = new AbortController()
    const onClose = (): void => closed.abort()
    connection.addEventListener('close', onClose)
    const signal = AbortSignal.any([callerSignal, closed.signal, AbortSignal.timeout(IDENTIFY_WAIT_MS)])
    try {
      for await (const [event] of on(this.#libp2p as EventTarget, 'peer:identify', { signal })) {
        if ((event as CustomEvent<IdentifyResult>).detail.connection === connection) return
      }
    } catch {
      callerSignal.throwIfAborted()
      if (connection.status !== 'open') throw new BarterError('failed', 'the peer closed the connection at once')
    } finally {
      connection.removeEventListener('close', onClose)
    }
  }
}

function reasonOf(error: unknown): string {
  if (error instanceof AggregateError) return [...new Set(error.errors.map(reasonOf))].join('; ')
  return DIAL_FAILURES[(error as Error).name] ?? messageOf(error)
}
