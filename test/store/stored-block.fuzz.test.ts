import { readFileSync, writeFileSync } from 'node:fs'
import { zstdCompressSync } from 'node:zlib'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { decompressFrameSync, frameContentSize } from '../../src/common/content/zstd.ts'
import { BarterError } from '../../src/common/errors.ts'
import { fuzz } from '../support/fuzz.ts'
import { blockFiles, holds, newStore, randomBlock, textBlock, textBytes } from './support.ts'

const position = fc.oneof(fc.nat(16), fc.nat(9000))
const mutation = fc.record({
  at: position,
  drop: fc.oneof(fc.nat(4), fc.nat(20_000)),
  insert: fc.uint8Array({ maxLength: 8 }),
})

function mutate(bytes: Uint8Array, { at, drop, insert }: { at: number; drop: number; insert: Uint8Array }) {
  return Buffer.concat([bytes.subarray(0, at), insert, bytes.subarray(at + drop)])
}

test('a block file with any change gives the right bytes or none, and a put mends it', async () => {
  const { store, path } = await newStore()
  const blocks = fc.constantFrom(textBlock('fuzz', 20_000), randomBlock('fuzz', 5000))
  const property = fc.asyncProperty(blocks, mutation, async (block, change) => {
    await store.put(block)
    const [file] = blockFiles(path, block.cid) as [string]
    writeFileSync(file, mutate(readFileSync(file), change))
    await store.size(block.cid)
    const found = await store.get(block.cid)
    if (found) expect(Buffer.compare(found.bytes, block.bytes)).toBe(0)
    expect(await store.put(block)).toBe(found === undefined)
    expect(await holds(store, block)).toBe(true)
    await store.remove(block.cid)
  })
  await fc.assert(property, fuzz)
})

test('a frame with any change unpacks to its stated size within the limit, or is refused in words', () => {
  const frames = fc.constantFrom(...[0, 100, 3000, 200_000].map((size) => zstdCompressSync(textBytes('frame', size))))
  const property = fc.property(frames, mutation, (frame, change) => {
    const changed = mutate(frame, change)
    let size: number
    try {
      size = decompressFrameSync(changed, 250_000).length
    } catch (error) {
      return void expect(error).toBeInstanceOf(BarterError)
    }
    expect(size).toBe(frameContentSize(changed))
    expect(size).toBeLessThanOrEqual(250_000)
  })
  fc.assert(property, fuzz)
})
