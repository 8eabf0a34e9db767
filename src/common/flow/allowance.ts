/** A token bucket that may go into debt: work is done first and paid for by waiting afterwards. */
export class Allowance {
  readonly #perMs: number
  readonly #burst: number
  readonly #clock: { now(): number }
  #balance: number
  #refilledAt: number

  constructor(perSecond: number, burst: number, clock: { now(): number } = performance) {
    this.#clock = clock
    this.#refilledAt = clock.now()
    this.#perMs = perSecond / 1000
    this.#burst = burst
    this.#balance = burst
  }

  get debt(): number {
    if (this.#balance < 0) this.#refill()
    return Math.max(0, -this.#balance)
  }

  /** How long until the debt is paid. */
  get waitMs(): number {
    return this.debt / this.#perMs
  }

  spend(amount: number): void {
    this.#refill()
    this.earn(-amount)
  }

  earn(amount: number): void {
    this.#balance = Math.min(this.#burst, this.#balance + amount)
  }

  #refill(): void {
    const now = this.#clock.now()
    this.earn((now - this.#refilledAt) * this.#perMs)
    this.#refilledAt = now
  }
}
