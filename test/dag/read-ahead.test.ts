import type { CID } from 'multiformats/cid'
import { describe, expect, test } from 'vitest'
import { KiB, MiB } from '../../src/common/text/units.ts'
import { unixfsTypes } from '../../src/dag/unixfs/data.ts'
import { readFile } from '../../src/dag/unixfs/file.ts'
import { listLinks } from '../../src/dag/unixfs/folder.ts'
import { readTar } from '../../src/dag/unixfs/tar.ts'
import { walkDag } from '../../src/dag/walk.ts'
import { readAheadDefaults } from '../../src/defaults/dag.ts'
import { collect, seededBytes } from '../support/bytes.ts'
import { file, MemoryBlocks } from './support/blocks.ts'
import { slowLink } from './support/link.ts'

async function sizeOf(chunks: AsyncIterable<Uint8Array>) {
  let size = 0
  for await (const chunk of chunks) size += chunk.length
  return size
}

/** Names the same bytes by a new CID each time, so that a DAG of any size is cheap to hold. */
function underNewName(blocks: MemoryBlocks, bytes: Uint8Array) {
  const cid = blocks.raw(`${blocks.stored.size}`)
  blocks.stored.set(`${cid}`, bytes)
  return cid
}

function largeFile(blocks: MemoryBlocks, parents: number, leavesEach: number) {
  const chunk = seededBytes('leaf', 256 * KiB)
  const join = (count: number, size: number, makeLink: () => { Hash: CID; Tsize: number }) => {
    const links = Array.from({ length: count }, makeLink)
    const Hash = blocks.unixfs({ type: unixfsTypes.file, blockSizes: Array(count).fill(size) }, links)
    return { Hash, Tsize: count * (size + 50) }
  }
  const leaf = () => ({ Hash: underNewName(blocks, chunk), Tsize: chunk.length })
  return join(parents, leavesEach * chunk.length, () => join(leavesEach, chunk.length, leaf)).Hash
}

describe('one reader fills the link', () => {
  test.each([
    { mbit: 100, roundTripMs: 100, parents: 5, leavesEach: 174, idleTrips: 3 },
    { mbit: 100, roundTripMs: 100, parents: 200, leavesEach: 4, idleTrips: 3 },
    { mbit: 1000, roundTripMs: 100, parents: 24, leavesEach: 174, idleTrips: 5 },
  ])(
    'at $mbit Mbit/s and $roundTripMs ms, across $parents parents',
    async ({ parents, leavesEach, idleTrips, ...shape }) => {
      const blocks = new MemoryBlocks()
      const entry = await blocks.entry(largeFile(blocks, parents, leavesEach))
      const link = slowLink(blocks, shape)
      const read = sizeOf(readFile(link, entry))
      const idleMs = (await link.run(read)) - (link.askedBytes * 8) / (shape.mbit * 1000)
      expect(await read).toBe(entry.size)
      expect(link.askedBytes).toBeLessThan(entry.size * 1.001)
      expect(idleMs / shape.roundTripMs).toBeLessThan(idleTrips)
    },
  )

  test.each([
    { layout: 'in 100 folders', pathOf: (index: number) => `root/${index % 100}/${index}` },
    { layout: 'in one sharded folder', pathOf: (index: number) => `root/file-${index}` },
  ])('with 10,000 small files $layout', async ({ pathOf }) => {
    const blocks = new MemoryBlocks()
    const root = await blocks.add(
      Array.from({ length: 10_000 }, (_, index) => file(pathOf(index), `${index}`.padEnd(2000))),
    )
    const link = slowLink(blocks, { mbit: 200, roundTripMs: 50 })
    const idleMs =
      (await link.run(sizeOf(readTar(link, await blocks.entry(root), 'root')))) - (link.askedBytes * 8) / 200_000
    expect(link.askedBytes).toBe((await blocks.entry(root)).cumulativeSize - blocks.stored.get(`${root}`)!.length)
    expect(idleMs / 50).toBeLessThan(6)
  })
})

test('a listing of 2,000 entries with their types takes a few round trips', async () => {
  const blocks = new MemoryBlocks()
  const cid = await blocks.add(Array.from({ length: 2000 }, (_, index) => file(`root/${index}`, `${index}`)))
  const link = slowLink(blocks, { mbit: 1000, roundTripMs: 50 })
  const listing = collect(listLinks(link, { cid, bytes: await blocks.get(cid) }, true))
  expect((await link.run(listing)) / 50).toBeLessThan(4)
  expect(await listing).toHaveLength(2000)
})

test('a chain costs a walk one round trip a block', async () => {
  const blocks = new MemoryBlocks()
  const head = Array.from({ length: 199 }).reduce<any>((next) => blocks.cbor({ next }), blocks.cbor({}))
  const link = slowLink(blocks, { mbit: 1000, roundTripMs: 100 })
  expect((await link.run(walkDag(link, head))) / 100).toBeCloseTo(200, -1)
})

describe('a stalled reader stalls the fetch', () => {
  async function askedAfter(chunks: number, limit?: number) {
    const blocks = new MemoryBlocks()
    const entry = await blocks.entry(largeFile(blocks, 10, 174))
    const link = slowLink(blocks, { mbit: 1000, roundTripMs: 100 })
    const reading = readFile({ get: link.get, readAheadLimit: limit ? () => limit : undefined }, entry)
    await link.run(
      (async () => {
        for (let index = 0; index < chunks; index++) await reading.next()
      })(),
    )
    return link.askedBytes - chunks * 256 * KiB
  }

  test('within the budget', async () => {
    expect(await askedAfter(400)).toBeLessThan(readAheadDefaults.maxBytes + MiB)
  })

  test('within the share that the source gives it', async () => {
    expect(await askedAfter(400, 2 * MiB)).toBeLessThan(3 * MiB)
  })
})

test('blocks far larger than their parent states are let go and read again, not held', async () => {
  const blocks = new MemoryBlocks()
  const big = seededBytes('big', 2 * MiB)
  const links = Array.from({ length: 300 }, (_, index) => ({
    Name: `${index}`,
    Hash: underNewName(blocks, big),
    Tsize: 1,
  }))
  const entry = await blocks.entry(blocks.unixfs({ type: unixfsTypes.directory }, links))
  blocks.reads = []
  expect(await sizeOf(readTar(blocks, entry, 'root'))).toBe(300 * (2 * MiB + 512) + 3 * 512)
  const heldAtMost = readAheadDefaults.heldBytes / (2 * MiB)
  expect(blocks.reads.length).toBeGreaterThanOrEqual(2 * 300 - heldAtMost)
  expect(blocks.reads.length).toBeLessThanOrEqual(2 * 300)
})

test('a block that fails ahead of the reader fails the read only when its turn comes', async () => {
  const blocks = new MemoryBlocks()
  const [first, second] = [blocks.raw('one'), blocks.raw('two')]
  const reading = readFile(blocks, await blocks.entry(blocks.fileOf([first, second], 3)))
  blocks.stored.delete(`${second}`)
  expect(`${(await reading.next()).value}`).toBe('one')
  await expect(reading.next()).rejects.toThrow(`could not find ${second}`)
})

test('links to one block that are open at once share a request', async () => {
  const blocks = new MemoryBlocks()
  const entry = await blocks.entry(blocks.fileOf(Array(100).fill(blocks.raw('x')), 1))
  blocks.reads = []
  expect(await sizeOf(readFile(blocks, entry))).toBe(100)
  expect(blocks.reads).toHaveLength(1)
})
