import { WRITE_SLICE_BYTES } from '../../defaults/network.ts'
import { LARGE_FRAME_BYTES, MAX_OPEN_LARGE_FRAMES } from '../../defaults/transport.ts'
import { DATA_FRAME, FRAME_HEADER_BYTES } from './yamux-internals.ts'

export interface FrameOutput {
  /** Bytes of the record that belong to no large frame's body. */
  part(start: number, end: number): void
  body(bytes: Uint8Array): void
}

let openFrames = 0

/**
 * Follows the yamux framing of a connection, only to give the body of each large frame a buffer of its own. A block that
 * came in one frame then needs no further copy or allocation. The bytes go on unchanged and in order.
 */
export class LargeFrames {
  readonly #output: FrameOutput
  readonly #header = Buffer.alloc(FRAME_HEADER_BYTES)
  #headerFilled = 0
  #body: Buffer | undefined
  /** Of the present frame's body, whether or not it is gathered. */
  #bytesToCome = 0

  constructor(output: FrameOutput) {
    this.#output = output
  }

  push(record: Buffer, length: number): void {
    for (let at = 0; at < length; ) {
      at = this.#body === undefined ? this.#pass(record, at, length) : this.#fill(this.#body, record, at, length)
    }
  }

  close(): void {
    if (this.#body !== undefined) openFrames--
    this.#body = undefined
  }

  #pass(record: Buffer, start: number, end: number): number {
    let at = start
    while (at < end && this.#body === undefined) {
      const skipped = Math.min(this.#bytesToCome, end - at)
      this.#bytesToCome -= skipped
      at += skipped
      if (skipped > 0) continue
      this.#header[this.#headerFilled++] = record[at++] as number
      if (this.#headerFilled === FRAME_HEADER_BYTES) this.#begin()
    }
    this.#output.part(start, at)
    return at
  }

  #begin(): void {
    const length = this.#header[1] === DATA_FRAME ? this.#header.readUInt32BE(8) : 0
    this.#headerFilled = 0
    this.#bytesToCome = length
    if (length < LARGE_FRAME_BYTES || length > WRITE_SLICE_BYTES || openFrames >= MAX_OPEN_LARGE_FRAMES) return
    this.#body = Buffer.allocUnsafeSlow(length)
    openFrames++
  }

  #fill(body: Buffer, record: Buffer, start: number, end: number): number {
    const copied = record.copy(body, body.length - this.#bytesToCome, start, end)
    this.#bytesToCome -= copied
    if (this.#bytesToCome === 0) {
      this.close()
      this.#output.body(body)
    }
    return start + copied
  }
}
