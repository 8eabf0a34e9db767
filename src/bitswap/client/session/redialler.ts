import { discoveryDefaults } from '../../../defaults/bitswap.ts'
import type { Peer } from '../../ports.ts'
import { backoff } from '../backoff.ts'
import type { SessionContext } from './context.ts'

interface Lost {
  dialAt: number
  dial?: AbortController
}

/** Dials a session's useful peers that have dropped, at once and then ever more rarely. */
export class Redialler {
  readonly #context: SessionContext
  readonly #onGivenUp: (peer: Peer) => void
  readonly #lost = new Map<Peer, Lost>()
  /** Dials since each peer last delivered. */
  readonly #redials = new Map<Peer, number>()

  constructor(context: SessionContext, onGivenUp: (peer: Peer) => void) {
    this.#context = context
    this.#onGivenUp = onGivenUp
  }

  add(peer: Peer): void {
    this.#lost.set(peer, { dialAt: this.#nextDialAt(peer) })
    const [oldest] = this.#lost.keys()
    if (oldest === undefined || this.#lost.size <= discoveryDefaults.redialledPeers) return
    this.#lost.get(oldest)?.dial?.abort()
    this.#lost.delete(oldest)
    this.#redials.delete(oldest)
    this.#onGivenUp(oldest)
  }

  /** A dial that is under way may be the reason, so it is left to end by itself. */
  returned(peer: Peer): void {
    this.#lost.delete(peer)
  }

  delivered(peer: Peer): void {
    if (this.#redials.size > 0) this.#redials.delete(peer)
  }

  run(now: number): void {
    for (const [peer, lost] of this.#lost) if (!lost.dial && now >= lost.dialAt) void this.#dial(peer, lost)
  }

  stop(): void {
    for (const { dial } of this.#lost.values()) dial?.abort()
    this.#lost.clear()
  }

  #nextDialAt(peer: Peer): number {
    const { sweepMs, maxBackoffMs } = discoveryDefaults
    const redials = this.#redials.get(peer) ?? 0
    return this.#context.clock.now() + (redials === 0 ? 0 : backoff(sweepMs / 2, redials - 1, maxBackoffMs))
  }

  async #dial(peer: Peer, lost: Lost): Promise<void> {
    const { clock, network } = this.#context
    const dial = new AbortController()
    const deadline = clock.after(discoveryDefaults.redialTimeoutMs, () => dial.abort())
    lost.dial = dial
    this.#redials.set(peer, (this.#redials.get(peer) ?? 0) + 1)
    // Success shows as the peer connecting; failure leaves it among the lost.
    await network.connect(peer, dial.signal).catch(() => {})
    deadline.cancel()
    lost.dial = undefined
    lost.dialAt = this.#nextDialAt(peer)
  }
}
