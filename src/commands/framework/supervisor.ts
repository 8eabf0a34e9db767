import { BarterError, messageOf } from '../../common/errors.ts'
import { abortGraceMs, longestTimerMs } from '../../defaults/api.ts'

// Kubo's clients know a timeout by these words.
const timeoutText = 'context deadline exceeded'

/** Holds one command to its timeout and its caller: once aborted it ends, whether or not its handler notices. */
export class Supervisor {
  readonly #controller = new AbortController()
  readonly signal: AbortSignal = this.#controller.signal
  readonly #about: { subject?: string; advice?: string }
  #timedOut = false
  #abandoned = false
  #graceTimer: NodeJS.Timeout | undefined
  #interrupt: ((reason: unknown) => void) | undefined

  constructor(caller: AbortSignal, timeoutMs: number, about: { subject?: string; advice?: string } = {}) {
    this.#about = about
    const timer = timeoutMs > 0 ? setTimeout(() => this.#timeOut(), Math.min(timeoutMs, longestTimerMs)) : undefined
    const onCallerGone = (): void => {
      clearTimeout(timer)
      this.#abort(caller.reason)
    }
    if (caller.aborted) onCallerGone()
    else caller.addEventListener('abort', onCallerGone, { once: true })
  }

  /** The result of one step of the handler. */
  async step<T>(work: () => Promise<T>): Promise<T> {
    try {
      if (this.#abandoned) throw this.signal.reason
      return await new Promise<T>((resolve, reject) => {
        this.#interrupt = reject
        if (this.signal.aborted) this.#abandonSoon()
        work().then(resolve, reject)
      })
    } catch (error) {
      throw this.#explained(error)
    } finally {
      this.#interrupt = undefined
    }
  }

  async *steps<T>(items: AsyncIterable<T>): AsyncGenerator<T> {
    const iterator = items[Symbol.asyncIterator]()
    const next = (): Promise<IteratorResult<T>> => iterator.next()
    try {
      for (let item = await this.step(next); !item.done; item = await this.step(next)) yield item.value
      // A handler that stops quietly when it is aborted has not given all there is.
      this.signal.throwIfAborted()
    } finally {
      // A handler that is stuck would hold up the wait for its clean-up too.
      const cleanUp = iterator.return?.().catch(() => {})
      if (!this.#abandoned) await cleanUp
    }
  }

  #timeOut(): void {
    this.#timedOut = true
    this.#abort(new DOMException(timeoutText, 'TimeoutError'))
  }

  #abort(reason: unknown): void {
    this.#controller.abort(reason)
    if (this.#interrupt) this.#abandonSoon()
  }

  #abandonSoon(): void {
    this.#graceTimer ??= setTimeout(() => {
      this.#abandoned = true
      this.#interrupt?.(this.signal.reason)
    }, abortGraceMs)
  }

  #explained(error: unknown): unknown {
    if (!this.#timedOut) return this.signal.reason ?? error
    const cause = error instanceof Error && error.name === 'AbortError' ? this.signal.reason : error
    const { subject, advice } = this.#about
    // The time may run out before the handler has asked for any block.
    const reason = cause === this.signal.reason && subject ? subject : messageOf(cause)
    const message = reason.includes(timeoutText) ? reason : `${reason}: ${timeoutText}`
    return new BarterError('timeout', advice ? `${message}. ${advice}` : message, { cause })
  }
}
