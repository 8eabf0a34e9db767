import fc from 'fast-check'
import { expect, test } from 'vitest'
import { Heap } from '../../src/bitswap/heap.ts'
import { fuzz } from '../support/fuzz.ts'

test('items come out in order after any adding, reranking and deleting', () => {
  const steps = fc.array(fc.tuple(fc.nat(20), fc.option(fc.integer())), { size: 'medium' })
  fc.assert(
    fc.property(steps, (changes) => {
      const items = Array.from({ length: 21 }, () => ({ rank: null, heapSlot: -1 }))
      const heap = new Heap<any>((one, other) => one.rank < other.rank)
      for (const [index, rank] of changes) {
        if (rank === null) heap.delete(items[index])
        items[index].rank = rank
        if (rank !== null) heap.set(items[index])
      }
      const expected = items.flatMap(({ rank }) => rank ?? []).sort((a, b) => a - b)
      expect(Array.from({ length: heap.size }, () => heap.shift().rank)).toEqual(expected)
    }),
    fuzz,
  )
})
