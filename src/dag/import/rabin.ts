import { rabinWindowBytes } from '../../common/content/chunker-spec.ts'

/** The irreducible polynomial over GF(2) that IPFS takes fingerprints by. Cut points depend on it. */
const polynomial = 0x3df305dfb2a805n
const degree = 53

/** A fingerprint is kept as two integers, its low 32 bits and the rest. */
const highBits = degree - 32
const highMask = (1 << highBits) - 1

function remainderOf(value: bigint): bigint {
  let rest = value
  for (let bit = rest.toString(2).length - 1; bit >= degree; bit--) {
    if ((rest >> BigInt(bit)) & 1n) rest ^= polynomial << BigInt(bit - degree)
  }
  return rest
}

/** For each byte, the two halves of its remainder when it stands `shift` bits up. */
function tableOf(shift: number): Int32Array {
  const table = new Int32Array(512)
  for (let byte = 0; byte < 256; byte++) {
    const remainder = remainderOf(BigInt(byte) << BigInt(shift))
    table[2 * byte] = Number(BigInt.asIntN(32, remainder))
    table[2 * byte + 1] = Number(remainder >> 32n)
  }
  return table
}

let tables: { overflowing: Int32Array; leaving: Int32Array } | undefined

/** The length of the first chunk: up to where, from `min` on, the fingerprint of the last bytes ends in enough zeros. */
export function rabinCut(bytes: Uint8Array, min: number, average: number): number {
  tables ??= { overflowing: tableOf(degree), leaving: tableOf(8 * (rabinWindowBytes - 1)) }
  const { overflowing, leaving } = tables
  const mask = 2 ** Math.floor(Math.log2(average)) - 1
  let low = 0
  let high = 0
  for (let index = min - rabinWindowBytes; index < bytes.length; index++) {
    if (index >= min) {
      if ((low & mask) === 0) return index
      const oldest = 2 * (bytes[index - rabinWindowBytes] as number)
      low ^= leaving[oldest] as number
      high ^= leaving[oldest + 1] as number
    }
    const overflow = 2 * (high >>> (highBits - 8))
    high = (((high << 8) | (low >>> 24)) & highMask) ^ (overflowing[overflow + 1] as number)
    low = ((low << 8) | (bytes[index] as number)) ^ (overflowing[overflow] as number)
  }
  return bytes.length
}
