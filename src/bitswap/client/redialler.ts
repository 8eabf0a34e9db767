import { discoveryDefaults } from '../../defaults/bitswap.ts'
import { backoff } from './backoff.ts'
import type { ClientContext } from './context.ts'
import type { Source } from './source.ts'

interface Lost {
  dialAt: number
  dial?: AbortController
}

/** Dials a session's useful peers that have dropped, at once and then ever more rarely. */
export class Redialler {
  readonly #context: ClientContext
  readonly #onGivenUp: (source: Source) => void
  readonly #lost = new Map<Source, Lost>()

  constructor(context: ClientContext, onGivenUp: (source: Source) => void) {
    this.#context = context
    this.#onGivenUp = onGivenUp
  }

  add(source: Source): void {
    this.#lost.set(source, { dialAt: this.#nextDialAt(source) })
    const [oldest] = this.#lost.keys()
    if (oldest === undefined || this.#lost.size <= discoveryDefaults.redialledPeers) return
    this.#lost.get(oldest)?.dial?.abort()
    this.#lost.delete(oldest)
    this.#onGivenUp(oldest)
  }

  /** The peer is back. A dial that is under way may be the reason, so it is left to end by itself. */
  forget(source: Source): void {
    this.#lost.delete(source)
  }

  run(now: number): void {
    for (const [source, lost] of this.#lost) if (!lost.dial && now >= lost.dialAt) void this.#dial(source, lost)
  }

  stop(): void {
    for (const { dial } of this.#lost.values()) dial?.abort()
    this.#lost.clear()
  }

  #nextDialAt({ redials }: Source): number {
    const { sweepMs, maxBackoffMs } = discoveryDefaults
    return this.#context.clock.now() + (redials === 0 ? 0 : backoff(sweepMs / 2, redials - 1, maxBackoffMs))
  }

  async #dial(source: Source, lost: Lost): Promise<void> {
    const { clock, network } = this.#context
    const dial = new AbortController()
    const deadline = clock.after(discoveryDefaults.redialTimeoutMs, () => dial.abort())
    lost.dial = dial
    source.redials++
    // Success shows as the peer connecting; failure leaves it among the lost.
    await network.connect(source.link.peer, dial.signal).catch(() => {})
    deadline.cancel()
    lost.dial = undefined
    lost.dialAt = this.#nextDialAt(source)
  }
}
