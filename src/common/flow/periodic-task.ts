import { messageOf } from '../errors.ts'
import type { Logger } from '../logger.ts'

/** Upkeep that runs now and then, never twice at once. A failure is logged, and the next run tries again. */
export class PeriodicTask {
  readonly #attempt: () => Promise<void>
  readonly #timer: NodeJS.Timeout
  readonly #stopping = new AbortController()
  #running: Promise<void> | undefined

  constructor(name: string, intervalMs: number, work: (signal: AbortSignal) => Promise<void>, log: Logger) {
    const { signal } = this.#stopping
    this.#attempt = () =>
      work(signal).catch((error) => {
        if (!signal.aborted) log.warn({ reason: messageOf(error) }, `could not ${name}`)
      })
    this.#timer = setInterval(() => this.run(), intervalMs)
  }

  async run(): Promise<void> {
    if (this.#stopping.signal.aborted) return
    this.#running ??= this.#attempt().finally(() => {
      this.#running = undefined
    })
    await this.#running
  }

  async [Symbol.asyncDispose](): Promise<void> {
    clearInterval(this.#timer)
    this.#stopping.abort()
    await this.#running
  }
}
