import { clientDefaults } from '../../../defaults/bitswap.ts'
import type { Clock, Timer } from '../../ports.ts'
import { backoff } from '../backoff.ts'
import type { InFlight, Request } from './in-flight.ts'

/**
 * Takes a peer's silence for DONT_HAVE. The time runs from when the peer could have begun a want: when the one
 * before it was served, or when a later one overtook it. So a deep queue on a slow link never times out.
 */
export class DontHaveTimeout {
  readonly #clock: Clock
  readonly #inFlight: InFlight
  readonly #onTimeout: (request: Request) => void
  readonly #overtakenAt = new WeakMap<Request, number>()
  #strikes = 0
  #timer: Timer | undefined
  #restUntil = Number.NEGATIVE_INFINITY

  constructor(clock: Clock, inFlight: InFlight, onTimeout: (request: Request) => void) {
    this.#clock = clock
    this.#inFlight = inFlight
    this.#onTimeout = onTimeout
  }

  /** Timeouts in a row with no block in between. */
  get strikes(): number {
    return this.#strikes
  }

  get timeoutMs(): number {
    const firstMs = clientDefaults.minTimeoutMs + 3 * this.#inFlight.window.delayMs
    return backoff(firstMs, this.#strikes, clientDefaults.maxTimeoutMs)
  }

  /** A peer that keeps failing is not asked for a while, so that others get the chance. */
  get resting(): boolean {
    return this.#strikes > 1 && this.#clock.now() < this.#restUntil
  }

  /** To be called when a request is added. One timer serves them all, and finds out what is due when it runs. */
  watch(): void {
    this.#timer ??= this.#clock.after(this.timeoutMs, () => this.#check())
  }

  delivered(): void {
    this.#strikes = 0
  }

  stop(): void {
    this.#timer?.cancel()
    this.#timer = undefined
  }

  #check(): void {
    this.#timer = undefined
    const now = this.#clock.now()
    for (const request of this.#expired(now)) this.#onTimeout(request)
    const head = this.#inFlight.head
    if (head === undefined) return
    const waitMs = Math.min(this.#deadline(head) - now, clientDefaults.minTimeoutMs)
    this.#timer ??= this.#clock.after(Math.max(1, waitMs), () => this.#check())
  }

  #expired(now: number): Request[] {
    const { head, requests, servedSequence, window } = this.#inFlight
    if (head === undefined) return []
    if (now >= this.#deadline(head)) {
      this.#restUntil = now + backoff(clientDefaults.minTimeoutMs / 2, this.#strikes++, clientDefaults.maxRestMs)
      return [...requests.values()]
    }
    const expired: Request[] = []
    for (const request of requests.values()) {
      if (request.sequence > servedSequence) break
      const overtakenAt = this.#overtakenAt.get(request) ?? now
      this.#overtakenAt.set(request, overtakenAt)
      // Kubo sends several blocks side by side, so a large one may rightly be overtaken for a long time.
      if (now - overtakenAt >= this.timeoutMs / 2 + (4 * request.bytes) / window.bytesPerMs) expired.push(request)
    }
    return expired
  }

  #deadline(head: Request): number {
    const { activeAt, servedAt, window } = this.#inFlight
    const begunAt = Math.max(head.sentAt, servedAt)
    // A peer that shares a slow uplink among many is silent until our turn comes.
    const turnMs = window.measured ? Math.min((2 * head.bytes) / window.bytesPerMs, clientDefaults.maxTimeoutMs) : 0
    return Math.min(Math.max(begunAt, activeAt) + this.timeoutMs + turnMs, begunAt + clientDefaults.maxBlockMs)
  }
}
