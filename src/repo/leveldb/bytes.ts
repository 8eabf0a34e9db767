import crc32c from 'crc-32/crc32c.js'

/** A put, or with no value a deletion. Of two for one key, the higher sequence counts. */
export interface LevelRecord {
  key: Buffer
  value: Buffer | undefined
  sequence: number
}

export const crcOf: (bytes: Uint8Array, seed?: number) => number = crc32c.buf

/** A CRC as LevelDB stores it. */
export function masked(crc: number): number {
  return (((crc >>> 15) | (crc << 17)) + 0xa282ead8) >>> 0
}

/** Reads LevelDB's encodings one after another. Throws at the end of the bytes. */
export class Cursor {
  readonly #bytes: Buffer
  #at = 0

  constructor(bytes: Buffer) {
    this.#bytes = bytes
  }

  get isDone(): boolean {
    return this.#at === this.#bytes.length
  }

  take(length: number): Buffer {
    if (length > this.#bytes.length - this.#at) throw new RangeError('it ends too early')
    this.#at += length
    return this.#bytes.subarray(this.#at - length, this.#at)
  }

  varint(): number {
    for (let value = 0, scale = 1; ; scale *= 128) {
      const byte = this.#bytes.readUInt8(this.#at++)
      value += (byte & 127) * scale
      if (byte < 128) return value
    }
  }

  /** Bytes that follow their length. */
  slice(): Buffer {
    return this.take(this.varint())
  }
}
