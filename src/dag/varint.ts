import type { Reader } from 'protons-runtime'

const MAX_VARINT_BYTES = 10

/** Reads a protobuf varint. `uint64Number` is of no use: it loses its place after a padded one, which protobuf allows. */
export function readVarint(input: Reader): number {
  let value = 0
  for (let count = 0, weight = 1; count < MAX_VARINT_BYTES; count++, weight *= 128) {
    const byte = input.buf[input.pos++]
    if (byte === undefined) throw new Error('a number is cut short')
    value += (byte & 0x7f) * weight
    if (byte < 0x80) return value
  }
  throw new Error(`a number is longer than ${MAX_VARINT_BYTES} bytes`)
}
