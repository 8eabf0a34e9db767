import fc from 'fast-check'
import { expect, test } from 'vitest'
import { BlockSet } from '../../src/repo/block-set.ts'
import { fuzz } from '../support/fuzz.ts'

test('holds what a Map would, for hashes that differ in a single byte too', () => {
  const hashOf = (id: number) => Uint8Array.from({ length: 34 }, (_, at) => (at === 18 + (id % 16) ? 1 + (id >> 4) : 0))
  const entries = fc.array(fc.tuple(fc.nat(400), fc.constantFrom(0, 2, 4, 128)), { maxLength: 300, size: 'max' })
  const property = fc.property(entries, (added) => {
    const set = new BlockSet()
    const model = new Map<number, number>()
    for (const [id, flags] of added) {
      expect(set.add(hashOf(id), flags)).toBe(model.get(id) ?? 0)
      model.set(id, (model.get(id) ?? 1) | flags)
    }
    const copy = new BlockSet()
    copy.addAll(set, { withFlags: false })
    const ids = Array.from({ length: 401 }, (_, id) => id)
    expect(ids.map((id) => copy.flagsOf(hashOf(id)))).toEqual(ids.map((id) => Number(model.has(id))))
    expect(copy.size).toBe(model.size)
  })
  fc.assert(property, { ...fuzz, numRuns: fuzz.numRuns / 10 })
})
