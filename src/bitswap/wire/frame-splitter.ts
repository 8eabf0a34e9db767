import { BarterError } from '../../common/errors.ts'
import { MAX_FRAME_BYTES } from '../../defaults/wire.ts'

/** Four bytes of varint hold any length within the limit. */
const MAX_LENGTH_SHIFT = 21

/** Cuts one stream's bytes into frames, copying each byte at most once. */
export class FrameSplitter {
  #length = 0
  #lengthShift = 0
  #body: Uint8Array | undefined
  #filled = 0

  /** Whether a frame has begun and not ended; a stream that closes now was cut off. */
  get midFrame(): boolean {
    return this.#lengthShift > 0 || this.#body !== undefined
  }

  /** The bodies of the frames that this chunk completes. Throws on a length over the limit. */
  push(chunk: Uint8Array): Uint8Array[] {
    const frames: Uint8Array[] = []
    let offset = 0
    while (offset < chunk.length) {
      if (this.#body === undefined) {
        const length = this.#readLength(chunk[offset++] as number)
        if (length === undefined || length === 0) continue
        if (offset + length <= chunk.length) {
          frames.push(chunk.subarray(offset, offset + length))
          offset += length
          continue
        }
        this.#body = Buffer.allocUnsafe(length)
        this.#filled = 0
      }
      const part = chunk.subarray(offset, offset + this.#body.length - this.#filled)
      this.#body.set(part, this.#filled)
      this.#filled += part.length
      offset += part.length
      if (this.#filled === this.#body.length) {
        frames.push(this.#body)
        this.#body = undefined
      }
    }
    return frames
  }

  /** Takes one byte of the length, and gives the length once it is whole. */
  #readLength(byte: number): number | undefined {
    const length = this.#length | ((byte & 0x7f) << this.#lengthShift)
    const continues = byte >= 0x80
    if (length > MAX_FRAME_BYTES || (continues && this.#lengthShift === MAX_LENGTH_SHIFT)) {
      throw new BarterError('limit', `a Bitswap frame is longer than the limit of ${MAX_FRAME_BYTES} bytes`)
    }
    this.#length = continues ? length : 0
    this.#lengthShift = continues ? this.#lengthShift + 7 : 0
    return continues ? undefined : length
  }
}
