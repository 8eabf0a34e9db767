import type { Progress } from '../commands/framework/command.ts'
import { SECOND } from '../common/text/units.ts'
import { progressIntervalMs, rateWindowMs, stallNoticeMs } from '../defaults/api.ts'
import { progressLine } from './progress-line.ts'
import type { Terminal } from './terminal.ts'

/** Shows how far a command has come, and why it waits when it stalls. */
export class Meter {
  readonly #terminal: Terminal
  readonly #timer: NodeJS.Timeout
  readonly #samples = [{ at: Date.now(), done: 0 }]
  #progress: Progress | undefined
  #activeAt = Date.now()
  #askedAt = 0
  #loggedAt = Date.now()
  #lastReason: string | undefined
  #stopped = false
  drawsBar: boolean
  whyWaiting: (() => Promise<string | undefined>) | undefined

  constructor(terminal: Terminal, drawsBar: boolean) {
    this.#terminal = terminal
    this.drawsBar = drawsBar
    this.#timer = setInterval(() => this.#tick(), progressIntervalMs).unref()
  }

  update(progress: Progress): void {
    if (progress.done !== this.#progress?.done) this.#activeAt = Date.now()
    this.#progress = progress
  }

  /** Passes chunks on, counting them into `progress`. */
  async *counted(chunks: AsyncIterable<Uint8Array>, progress: Progress): AsyncGenerator<Uint8Array> {
    this.#progress = progress
    for await (const chunk of chunks) {
      progress.done += chunk.length
      this.#activeAt = Date.now()
      yield chunk
    }
  }

  stop(): void {
    if (this.#stopped) return
    this.#stopped = true
    clearInterval(this.#timer)
    this.#terminal.clearStatus()
    const line = this.#terminal.isWatched ? undefined : this.#line()
    if (line) this.#terminal.note(line)
  }

  #tick(): void {
    const now = Date.now()
    const line = this.#line()
    if (line && this.#terminal.isWatched) this.#terminal.showStatus(line)
    else if (line && now - this.#loggedAt >= rateWindowMs) {
      this.#loggedAt = now
      this.#terminal.note(line)
    }
    if (now - Math.max(this.#activeAt, this.#askedAt) >= stallNoticeMs) void this.#explainStall()
  }

  #line(): string | undefined {
    if (!this.drawsBar || this.#progress === undefined) return undefined
    const latest = { at: Date.now(), done: this.#progress.done }
    this.#samples.push(latest)
    if (this.#samples.length > rateWindowMs / progressIntervalMs) this.#samples.shift()
    const oldest = this.#samples[0] ?? latest
    return progressLine(this.#progress, ((latest.done - oldest.done) * SECOND) / Math.max(1, latest.at - oldest.at))
  }

  async #explainStall(): Promise<void> {
    this.#askedAt = Number.POSITIVE_INFINITY
    // The command itself reports a daemon that has gone.
    const reason = await this.whyWaiting?.().catch(() => undefined)
    this.#askedAt = Date.now()
    if (this.#stopped || reason === undefined || reason === this.#lastReason) return
    this.#lastReason = reason
    this.#terminal.note(reason)
  }
}
