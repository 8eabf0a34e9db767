import { randomBytes } from 'node:crypto'
import { on } from 'node:events'
import type { Connection, IdentifyResult, Libp2p, PeerId, PeerInfo } from '@libp2p/interface'
import { PING_PROTOCOL } from '@libp2p/ping'
import { byteStream } from '@libp2p/utils'
import { BarterError } from '../common/errors.ts'
import { IDENTIFY_WAIT_MS, PING_TIMEOUT_MS } from '../defaults/network.ts'
import { withoutPeerId } from './addresses.ts'
import type { DialOptions } from './dial/dialer.ts'

const PING_BYTES = 32

/** Connects to and pings the peers that the user names. */
export class Connector {
  readonly #libp2p: Libp2p
  readonly #identified = new WeakSet<Connection>()

  constructor(libp2p: Libp2p) {
    this.#libp2p = libp2p
    libp2p.addEventListener('peer:identify', ({ detail }) => void this.#identified.add(detail.connection))
  }

  /** Resolves once the peer has said which protocols it speaks, so that what follows can use them. */
  async connect(peer: PeerInfo, signal: AbortSignal): Promise<Connection> {
    const { id, multiaddrs } = peer
    const target =
      multiaddrs.length > 0 ? multiaddrs.map((address) => withoutPeerId(address).encapsulate(`/p2p/${id}`)) : id
    const options: DialOptions = { signal, urgent: true, lookUpAgain: true }
    const connection = await this.#libp2p.dial(target, options)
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
