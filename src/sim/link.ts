const BYTES_PER_MS_PER_MBIT = 125

export function bytesPerMs(mbit: number): number {
  return mbit * BYTES_PER_MS_PER_MBIT
}

/**
 * One direction of a node's line. Each stream books one segment at a time on its sender's uplink and its receiver's
 * downlink, and books the next when both are through. Streams so take turns, and rates come out max-min fair.
 */
export class Link {
  readonly #bytesPerMs: number
  #freeAt = 0
  #expressFreeAt = 0

  constructor(mbit: number) {
    this.#bytesPerMs = bytesPerMs(mbit)
  }

  /** Returns the time at which the bytes are through. */
  book(now: number, bytes: number): number {
    this.#freeAt = Math.max(now, this.#freeAt) + bytes / this.#bytesPerMs
    return this.#freeAt
  }

  /** A lone small message slips between the packets of other streams. It uses up capacity all the same. */
  bookExpress(now: number, bytes: number): number {
    this.book(now, bytes)
    this.#expressFreeAt = Math.max(now, this.#expressFreeAt) + bytes / this.#bytesPerMs
    return this.#expressFreeAt
  }
}
