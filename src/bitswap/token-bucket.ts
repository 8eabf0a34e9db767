import { Allowance } from '../common/flow/allowance.ts'
import type { Clock, Timer } from './ports.ts'

/** A rate limit that may be overdrawn, so that a thing of any size can pass once the last one is paid for. */
export class TokenBucket {
  readonly #clock: Clock
  readonly #allowance: Allowance
  readonly #onReady: () => void
  #timer: Timer | undefined

  constructor(clock: Clock, limit: { perSecond: number; burst: number }, onReady: () => void) {
    this.#clock = clock
    this.#allowance = new Allowance(limit.perSecond, limit.burst, clock)
    this.#onReady = onReady
  }

  /** A negative amount gives tokens back. */
  take(amount: number): void {
    this.#allowance.spend(amount)
    if (this.#timer !== undefined && this.#allowance.debt === 0) this.#wakeIn(0)
  }

  /** Whether the debt is paid. If not, `onReady` is called when it should be. */
  ready(): boolean {
    const { waitMs } = this.#allowance
    if (waitMs > 0 && this.#timer === undefined) this.#wakeIn(Math.ceil(waitMs))
    return waitMs === 0
  }

  stop(): void {
    this.#timer?.cancel()
    this.#timer = undefined
  }

  #wakeIn(delayMs: number): void {
    this.stop()
    this.#timer = this.#clock.after(delayMs, () => {
      this.#timer = undefined
      this.#onReady()
    })
  }
}
