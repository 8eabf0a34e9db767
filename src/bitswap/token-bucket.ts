import type { Clock, Timer } from './ports.ts'

/** A rate limit that may be overdrawn, so that a thing of any size can pass once the last one is paid for. */
export class TokenBucket {
  readonly #clock: Clock
  readonly #perMs: number
  readonly #burst: number
  readonly #onReady: () => void
  #tokens: number
  #countedAt: number
  #timer: Timer | undefined

  constructor(clock: Clock, limit: { perSecond: number; burst: number }, onReady: () => void) {
    this.#clock = clock
    this.#perMs = limit.perSecond / 1000
    this.#burst = limit.burst
    this.#onReady = onReady
    this.#tokens = limit.burst
    this.#countedAt = clock.now()
  }

  /** A negative amount gives tokens back. */
  take(amount: number): void {
    const now = this.#clock.now()
    const refilled = Math.min(this.#burst, this.#tokens + (now - this.#countedAt) * this.#perMs)
    this.#tokens = Math.min(this.#burst, refilled - amount)
    this.#countedAt = now
    if (this.#timer !== undefined && this.#tokens >= 0) this.#wakeIn(0)
  }

  /** Whether the debt is paid. If not, `onReady` is called when it should be. */
  ready(): boolean {
    if (this.#tokens >= 0) return true
    this.take(0)
    if (this.#tokens >= 0) return true
    if (this.#timer === undefined) this.#wakeIn(Math.ceil(-this.#tokens / this.#perMs))
    return false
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
