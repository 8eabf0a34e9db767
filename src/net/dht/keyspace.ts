import { hash, randomFillSync } from 'node:crypto'
import { dhtDefaults } from '../../defaults/dht.ts'

/** The first 32 bits of a key's SHA-256, which tell apart far more servers than there are. */
export type Position = number

/** All positions that begin with the first `bits` bits of `start`. The rest of `start` is zero. */
export interface Region {
  start: Position
  bits: number
}

export function positionOf(key: Uint8Array): Position {
  return Number.parseInt(hash('sha256', key).slice(0, 8), 16)
}

export function distance(one: Position, other: Position): number {
  return (one ^ other) >>> 0
}

export function sharedBits(one: Position, other: Position): number {
  return Math.clz32(one ^ other)
}

export function regionAround(position: Position, bits: number): Region {
  return { start: position - (position % 2 ** (32 - bits)), bits }
}

export function contains({ start, bits }: Region, position: Position): boolean {
  return sharedBits(start, position) >= bits
}

/** The other half of the region that is one bit shorter. */
export function siblingOf({ start, bits }: Region): Region {
  return { start: (start ^ (1 << (32 - bits))) >>> 0, bits }
}

export function closestTo<Item extends { position: Position }>(
  target: Position,
  items: Iterable<Item>,
  count: number,
): Item[] {
  return [...items].sort((a, b) => distance(a.position, target) - distance(b.position, target)).slice(0, count)
}

/** Servers take a key and hash it themselves, so one that lands in a region has to be found by trying. */
export function keyIn({ start, bits }: Region): Uint8Array {
  const key = randomFillSync(Buffer.alloc(34))
  key.set([0x12, 0x20])
  for (let count = 0; sharedBits(positionOf(key), start) < Math.min(bits, dhtDefaults.aimBits); count++)
    key.writeUInt32BE(count, 2)
  return key
}
