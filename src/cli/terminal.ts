import { once } from 'node:events'
import { printable, printableLines } from '../common/text/printable.ts'

/** Standard output and error, with a line at the bottom that can be redrawn. */
export class Terminal {
  readonly #signal: AbortSignal
  #showsStatus = false

  constructor(signal: AbortSignal) {
    this.#signal = signal
  }

  /** Whether a person is likely to be watching standard error. */
  get isWatched(): boolean {
    return process.stderr.isTTY === true && process.env.TERM !== 'dumb'
  }

  /** Bytes go out as they are; text cannot drive a terminal. */
  async write(output: Uint8Array | string): Promise<void> {
    const { stdout } = process
    this.#signal.throwIfAborted()
    if (stdout.isTTY) this.clearStatus()
    const safe = stdout.isTTY && typeof output === 'string' ? printableLines(output) : output
    if (!stdout.write(safe)) await once(stdout, 'drain', { signal: this.#signal })
  }

  /** Exiting would drop what a pipe has not yet taken. */
  async flush(): Promise<void> {
    if (process.stdout.writableLength > 0) await new Promise((flushed) => process.stdout.write('', flushed))
  }

  note(line: string): void {
    this.clearStatus()
    process.stderr.write(`${printable(line)}\n`)
  }

  error(message: string): void {
    this.note(`Error: ${message.trim()}`)
  }

  showStatus(line: string): void {
    // A line that wraps could not be drawn over.
    process.stderr.write(`\r${printable(line).slice(0, (process.stderr.columns || 80) - 1)}\x1b[K`)
    this.#showsStatus = true
  }

  clearStatus(): void {
    if (this.#showsStatus) process.stderr.write('\r\x1b[K')
    this.#showsStatus = false
  }
}
