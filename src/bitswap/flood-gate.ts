import { floodDefaults } from '../defaults/bitswap.ts'
import type { Clock } from './ports.ts'
import { TokenBucket } from './token-bucket.ts'

/** Slows the reading from one peer when it sends much that leads to no block in either direction. */
export class FloodGate {
  readonly #allowance: TokenBucket
  #closed: PromiseWithResolvers<void> | undefined

  constructor(clock: Clock) {
    const limit = { perSecond: floodDefaults.unitsPerSecond, burst: floodDefaults.burstUnits }
    this.#allowance = new TokenBucket(clock, limit, () => {
      if (this.#allowance.ready()) this.open()
    })
  }

  reward(blocks: number): void {
    if (blocks > 0) this.#allowance.take(-blocks * floodDefaults.unitsPerBlock)
  }

  /** Counts one message. The peer's streams must not be read while the promise, if there is one, is pending. */
  charge(entries: number, unaskedBytes: number): Promise<void> | undefined {
    this.#allowance.take(Math.max(1, entries) + Math.floor(unaskedBytes / floodDefaults.bytesPerUnit))
    if (this.#allowance.ready()) return undefined
    this.#closed ??= Promise.withResolvers()
    return this.#closed.promise
  }

  open(): void {
    this.#allowance.stop()
    this.#closed?.resolve()
    this.#closed = undefined
  }
}
