/** Reads a stream of chunks in pieces of the lengths that its user needs. */
export class ByteQueue {
  /** Bytes taken or skipped so far. */
  position = 0
  readonly #source: AsyncIterator<Uint8Array>
  #chunks: Uint8Array[] = []
  #first = 0
  #buffered = 0
  #ended = false

  constructor(source: AsyncIterable<Uint8Array>) {
    this.#source = source[Symbol.asyncIterator]()
  }

  /** Waits until `length` bytes are at hand or the stream has ended, and returns how many of them there are. */
  async fill(length: number): Promise<number> {
    while (this.#buffered < length && !this.#ended) {
      const next = await this.#source.next()
      if (next.done) {
        this.#ended = true
      } else {
        this.#chunks.push(next.value)
        this.#buffered += next.value.length
      }
    }
    return Math.min(length, this.#buffered)
  }

  /** The next bytes at hand, left in the queue. If they lie in several chunks, all that is at hand is joined. */
  peek(length: number): Uint8Array {
    const first = this.#chunks[this.#first]
    if (first && first.length >= length) return first.subarray(0, length)
    const joined = Buffer.concat(this.#chunks.slice(this.#first))
    this.#chunks = [joined]
    this.#first = 0
    return joined.subarray(0, length)
  }

  /** A copy of the next bytes at hand, with room before and after them for an envelope. */
  take(length: number, roomBefore = 0, roomAfter = 0): Buffer {
    const taken = Buffer.allocUnsafe(roomBefore + length + roomAfter)
    this.#remove(length, taken.subarray(roomBefore))
    return taken
  }

  /** Passes over `length` bytes, or as many as there are. */
  async skip(length: number): Promise<void> {
    for (let left = length; left > 0 && (await this.fill(1)) > 0; ) {
      const step = Math.min(left, this.#buffered)
      this.#remove(step)
      left -= step
    }
  }

  #remove(length: number, target?: Uint8Array): void {
    for (let done = 0; done < length; ) {
      const chunk = this.#chunks[this.#first] as Uint8Array
      const step = Math.min(chunk.length, length - done)
      target?.set(step < chunk.length ? chunk.subarray(0, step) : chunk, done)
      done += step
      if (step < chunk.length) this.#chunks[this.#first] = chunk.subarray(step)
      else this.#first++
    }
    this.position += length
    this.#buffered -= length
    if (2 * this.#first >= this.#chunks.length) {
      this.#chunks = this.#chunks.slice(this.#first)
      this.#first = 0
    }
  }
}
