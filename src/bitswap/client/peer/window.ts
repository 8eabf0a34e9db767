import { KiB } from '../../../common/text/units.ts'
import { clientDefaults } from '../../../defaults/bitswap.ts'

const MIN_WINDOW_BYTES = 1 * KiB
/** How far one slower answer moves the delay. */
const DELAY_WEIGHT = 0.25

/**
 * How many bytes to keep asked of one peer: what it delivers in two round trips and a little more.
 * While the window is what limits the peer, that doubles it each round trip; once a queue forms, it settles.
 */
export class PeerWindow {
  #bytes: number = clientDefaults.firstWindowBytes
  #answerDelayMs: number | undefined
  #blockDelayMs: number | undefined
  #measured = false

  get bytes(): number {
    return this.#bytes
  }

  /** Whether the rate has been seen, and is not just assumed. */
  get measured(): boolean {
    return this.#measured
  }

  /** From a want to the first byte of its block, when nothing is ahead of it. */
  get delayMs(): number {
    return this.#blockDelayMs ?? this.#answerDelayMs ?? clientDefaults.assumedDelayMs
  }

  get bytesPerMs(): number {
    return this.#bytes / this.#spanMs
  }

  get #spanMs(): number {
    return 2 * this.delayMs + clientDefaults.windowSlackMs
  }

  answerCame(delayMs: number): void {
    this.#answerDelayMs = Math.min(delayMs, this.#answerDelayMs ?? delayMs)
  }

  /** The first byte came for a request that had nothing ahead of it. */
  firstByteCame(delayMs: number): void {
    const known = this.#blockDelayMs ?? delayMs
    // Less than a HAVE takes can only be the rest of something else.
    const sample = Math.max(delayMs, this.#answerDelayMs ?? 0)
    this.#blockDelayMs =
      sample < known || this.#blockDelayMs === undefined ? sample : known + DELAY_WEIGHT * (sample - known)
  }

  /** A block came `latencyMs` after its want; the peer delivered `bytesMeanwhile` in that time, the block included. */
  blockCame(bytes: number, latencyMs: number, bytesMeanwhile: number): void {
    const spanMs = this.#spanMs
    const target = (bytesMeanwhile / Math.max(latencyMs, this.delayMs, spanMs / 4)) * spanMs
    if (target > this.#bytes) this.#set(target)
    // Few bytes in a short time say only that we asked for little.
    else if (latencyMs > spanMs) this.#set(this.#bytes + (bytes / bytesMeanwhile) * (target - this.#bytes))
  }

  /** The peer is known to be no faster than this, though no block has shown it yet. */
  slowTo(bytesPerMs: number): void {
    if (bytesPerMs < this.bytesPerMs) this.#set(bytesPerMs * this.#spanMs)
  }

  #set(bytes: number): void {
    this.#bytes = Math.min(Math.max(bytes, MIN_WINDOW_BYTES), clientDefaults.maxWindowBytes)
    this.#measured = true
  }
}
