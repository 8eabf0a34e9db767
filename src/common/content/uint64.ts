import type { Writer } from 'protons-runtime'

/** Writes a protobuf varint. protons' own `uint64` leaves four bytes unwritten for the numbers from 2^31 to 2^32. */
export function writeUint64(out: Writer, value: bigint): Writer {
  return value < 2n ** 32n ? out.uint64Number(Number(value)) : out.uint64(value)
}

/** The nearest number, not above `value`, that a library which uses protons' `uint64` writes correctly. */
export function writableUint64(value: number): bigint {
  return BigInt(value < 2 ** 32 ? Math.min(value, 2 ** 31 - 1) : value)
}
