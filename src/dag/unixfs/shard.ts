import { murmur364 } from '@multiformats/murmur3'
import { BarterError } from '../../common/errors.ts'

const hashBits = 64

/** The 64 bits that place a name in a sharded folder. */
export function hashName(name: string): bigint {
  return Buffer.from(murmur364.encode(Buffer.from(name)) as Uint8Array).readBigUInt64BE()
}

/** Refuses a level of shards for which a name's hash has no bits left. */
export function checkShardLevel(fanout: number, level: number): void {
  if ((level + 1) * Math.log2(fanout) > hashBits) throw new BarterError('limit', 'sharded directory too deep')
}

export function slotOf(hash: bigint, fanout: number, level: number): number {
  checkShardLevel(fanout, level)
  return Number((hash >> BigInt(hashBits - (level + 1) * Math.log2(fanout))) & BigInt(fanout - 1))
}

/** Characters of the hex label that starts the name of each link in a shard. A bare label links to a deeper shard. */
export function labelLength(fanout: number): number {
  return (fanout - 1).toString(16).length
}

export function labelOf(slot: number, fanout: number): string {
  return slot.toString(16).toUpperCase().padStart(labelLength(fanout), '0')
}
