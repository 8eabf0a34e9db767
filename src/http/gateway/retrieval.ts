import type { CID } from 'multiformats/cid'
import { BarterError } from '../../common/errors.ts'
import type { Receiver } from '../../common/flow/receiver.ts'
import { formatDuration } from '../../common/text/units.ts'
import type { BlockSource, GetOptions } from '../../dag/ports.ts'
import { longestTimerMs } from '../../defaults/api.ts'
import type { Reader } from '../../node/block-access.ts'
import type { Node } from '../../node/node.ts'
import { Refusal } from './refusal.ts'

export interface RetrievalOptions {
  label: string
  /** The longest wait without progress; 0 is no limit. */
  timeoutMs: number
  /** The status for a block that is not here, if none may be fetched. */
  statusIfMissing?: number
}

/** One request's reads. They are aborted when no block comes for too long, and end with `close`. */
export class Retrieval implements BlockSource {
  readonly #node: Node
  readonly #options: RetrievalOptions
  readonly #abort = new AbortController()
  readonly #watchdog: NodeJS.Timeout | undefined
  #opened: Reader | undefined
  #isWaitingForClient = false
  hasTimedOut = false

  constructor(node: Node, options: RetrievalOptions) {
    this.#node = node
    this.#options = options
    // Longer delays make a timer fire at once.
    if (options.timeoutMs > 0)
      this.#watchdog = setTimeout(() => this.#timeOut(), Math.min(options.timeoutMs, longestTimerMs))
  }

  get signal(): AbortSignal {
    return this.#abort.signal
  }

  get isOffline(): boolean {
    return this.#options.statusIfMissing !== undefined
  }

  get #reader(): Reader {
    this.#opened ??= this.#node.reader({ label: this.#options.label, signal: this.signal, offline: this.isOffline })
    return this.#opened
  }

  get(cid: CID, options: GetOptions = {}): Promise<Uint8Array> {
    return new Promise((resolve, reject) => this.request(cid, options, { resolve, reject }))
  }

  request(cid: CID, options: GetOptions, receiver: Receiver<Uint8Array>): void {
    this.#reader.request(cid, options, {
      resolve: (bytes) => {
        this.#watchdog?.refresh()
        receiver.resolve(bytes)
      },
      reject: (error) => {
        // Past here, `not-found` means only that a path names no link.
        const isMissing = error instanceof BarterError && error.kind === 'not-found' && !this.hasTimedOut
        receiver.reject(isMissing ? new Refusal(this.#options.statusIfMissing ?? 404, error.message) : error)
      },
    })
  }

  readAheadLimit(): number {
    return this.#reader.readAheadLimit()
  }

  expectBytes(total: number): void {
    this.#reader.expectBytes(total)
  }

  /** Stops the clock meanwhile: a slow client is not a slow network. */
  async waitForClient(drained: Promise<void>): Promise<void> {
    this.#isWaitingForClient = true
    await drained
    this.#isWaitingForClient = false
    this.#watchdog?.refresh()
  }

  /** Cancels the wants that are left, and name look-ups if the request was cut short. */
  close(reason?: Error): void {
    clearTimeout(this.#watchdog)
    if (reason) this.#abort.abort(reason)
    this.#opened?.close()
  }

  #timeOut(): void {
    if (this.#isWaitingForClient) return
    this.hasTimedOut = true
    this.#abort.abort(
      new DOMException(`nothing arrived for ${formatDuration(this.#options.timeoutMs)}`, 'TimeoutError'),
    )
  }
}
