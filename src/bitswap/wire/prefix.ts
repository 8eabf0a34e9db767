import { varint } from 'multiformats'
import type { CID } from 'multiformats/cid'

/** All of a CID but its digest: what a receiver needs to name a block by hashing it. */
export interface Prefix {
  readonly version: 0 | 1
  readonly codec: number
  readonly hashCode: number
  readonly digestLength: number
}

const DAG_PB = 0x70
const SHA2_256 = 0x12

export const V0_PREFIX: Prefix = { version: 0, codec: DAG_PB, hashCode: SHA2_256, digestLength: 32 }
const V0_PREFIX_BYTES = Uint8Array.of(0, DAG_PB, SHA2_256, 32)

export function prefixBytes(cid: CID): Uint8Array {
  return cid.version === 0 ? V0_PREFIX_BYTES : cid.bytes.subarray(0, prefixLength(cid))
}

export function prefixLength(cid: CID): number {
  return cid.version === 0 ? V0_PREFIX_BYTES.length : cid.bytes.length - cid.multihash.size
}

/** Throws if the bytes are not the prefix of any CID. */
export function decodePrefix(bytes: Uint8Array): Prefix {
  let offset = 0
  const next = (): number => {
    const [value, length] = varint.decode(bytes, offset)
    if (!Number.isSafeInteger(value)) throw new RangeError('a number in a CID prefix is too large')
    offset += length
    return value
  }
  const [version, codec, hashCode, digestLength] = [next(), next(), next(), next()]
  if (offset !== bytes.length) throw new RangeError('a CID prefix has bytes left over')
  if (version === 1) return { version, codec, hashCode, digestLength }
  if (Buffer.compare(bytes, V0_PREFIX_BYTES) === 0) return V0_PREFIX
  throw new RangeError('a CID prefix is neither version 0 nor version 1')
}
