import { reader, writer } from 'protons-runtime'
import { expect, test } from 'vitest'
import { writableUint64, writeUint64 } from '../../src/common/content/uint64.ts'
import { GiB } from '../../src/common/text/units.ts'

test('the numbers on both sides of every power of two read as they were written', () => {
  const numbers = Array.from({ length: 64 }, (_, bit) => [2n ** BigInt(bit), 2n ** BigInt(bit + 1) - 1n]).flat()
  expect(numbers.map((number) => reader(writeUint64(writer(), number).finish()).uint64())).toEqual(numbers)
})

test.each([
  [GiB, GiB],
  [2 * GiB, 2 * GiB - 1],
  [4 * GiB - 1, 2 * GiB - 1],
  [4 * GiB, 4 * GiB],
])("a relay's limit of %d bytes reaches its peers as %d", (limit, sent) => {
  expect(reader(writer().uint64(writableUint64(limit)).finish()).uint64()).toBe(BigInt(sent))
})
