import type { CID } from 'multiformats/cid'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { selectBlocks } from '../../src/dag/car/select.ts'
import { measurePresent } from '../../src/dag/present.ts'
import { transcode, transcodeBlock } from '../../src/dag/transcode.ts'
import { unixfsTypes } from '../../src/dag/unixfs/data.ts'
import { readFile } from '../../src/dag/unixfs/file.ts'
import { listLinks } from '../../src/dag/unixfs/folder.ts'
import { readTar } from '../../src/dag/unixfs/tar.ts'
import { walkDag } from '../../src/dag/walk.ts'
import { dagLimits, walkDefaults } from '../../src/defaults/dag.ts'
import { collect, collectBytes } from '../support/bytes.ts'
import { MemoryBlocks } from './support/blocks.ts'

const nested = (levels: number, innermost: CID, wrap: (inner: CID) => CID) =>
  Array.from({ length: levels }).reduce<CID>(wrap, innermost)

const tarOf = async (blocks: MemoryBlocks, cid: CID) => collectBytes(readTar(blocks, await blocks.entry(cid), 'r'))

function lower(defaults: any, limits: Record<string, number>) {
  for (const [name, value] of Object.entries(limits)) vi.spyOn(defaults, name, 'get').mockReturnValue(value)
  onTestFinished(() => void vi.restoreAllMocks())
}

describe('a DAG that links one block a billion times', () => {
  test('is walked and measured in four reads each', async () => {
    const blocks = new MemoryBlocks()
    await walkDag(blocks, blocks.billionLinks())
    expect((await measurePresent(blocks, blocks.billionLinks())).bytes).toBeGreaterThan(1e9)
    expect(blocks.reads).toHaveLength(8)
  })

  test.each(['all', 'entity'] as const)('is a CAR of four blocks with the scope %s', async (scope) => {
    const blocks = new MemoryBlocks()
    const selected = await selectBlocks(
      blocks,
      { namespace: 'ipfs', root: blocks.billionLinks(), segments: [] },
      { scope },
    )
    expect(await collect(selected.blocks)).toHaveLength(4)
    expect(blocks.reads.length).toBeLessThan(100)
  })

  test('is read as a file only as far as the reader goes', async () => {
    const blocks = new MemoryBlocks()
    const entry = await blocks.entry(blocks.billionLinks())
    expect(`${await collectBytes(readFile(blocks, entry, { offset: 1e9 - 3 }))}`).toBe('xxx')
    const reading = readFile(blocks, entry)
    for (let count = 0; count < 2000; count++) await reading.next()
    await reading.return(undefined)
    expect(blocks.reads.length).toBeLessThan(1000)
  })

  test('costs nothing when that block is empty', async () => {
    const blocks = new MemoryBlocks()
    const root = nested(3, blocks.raw(''), (piece) => blocks.fileOf(Array(1000).fill(piece), 0))
    expect(await collectBytes(readFile(blocks, await blocks.entry(root)))).toHaveLength(0)
    expect(blocks.reads).toHaveLength(1)
  })

  test('is refused as a sharded folder', async () => {
    const blocks = new MemoryBlocks()
    const shard = (links: any[]) => blocks.unixfs({ type: unixfsTypes.shard, fanout: 256, hashType: 0x22 }, links)
    const labels = Array.from({ length: 256 }, (_, slot) => slot.toString(16).toUpperCase().padStart(2, '0'))
    const cid = nested(4, shard([]), (Hash) => shard(labels.map((Name) => ({ Name, Hash }))))
    const list = async () => collect(listLinks(blocks, { cid, bytes: await blocks.get(cid) }, false))
    await expect(list()).rejects.toThrow('a shard that its folder holds twice')
  })
})

describe('depth', () => {
  test('of a file', async () => {
    const blocks = new MemoryBlocks()
    const read = async (levels: number) => {
      const cid = nested(levels, blocks.raw('x'), (inner) => blocks.fileOf([inner], 1))
      return `${await collectBytes(readFile(blocks, await blocks.entry(cid)))}`
    }
    expect(await read(1024)).toBe('x')
    await expect(read(1025)).rejects.toThrow('deeper than 1024 blocks')
  })

  test('of folders', async () => {
    const blocks = new MemoryBlocks()
    const folders = (levels: number) => nested(levels, blocks.raw('x'), (d) => blocks.folder({ d }))
    expect((await tarOf(blocks, folders(1024))).includes(`r${'/d'.repeat(1024)}\n`)).toBe(true)
    await expect(tarOf(blocks, folders(1025))).rejects.toThrow('deeper than 1024 levels')
  })

  test('of shards', async () => {
    const blocks = new MemoryBlocks()
    const shard = (Hash: CID) =>
      blocks.unixfs({ type: unixfsTypes.shard, fanout: 256, hashType: 0x22 }, [{ Name: '00', Hash }])
    await expect(tarOf(blocks, nested(10, blocks.raw('x'), shard))).rejects.toThrow('sharded directory too deep')
  })

  test.each([
    { codec: 0x71, encode: (levels: number) => Buffer.concat([Buffer.alloc(levels, 0x81), Buffer.of(0)]) },
    { codec: 0x0129, encode: (levels: number) => Buffer.from(`${'['.repeat(levels)}0${']'.repeat(levels)}`) },
  ])('of lists in codec $codec', async ({ codec, encode }) => {
    const blocks = new MemoryBlocks()
    expect(Buffer.from(transcode(encode(512), codec, codec))).toEqual(encode(512))
    for (const levels of [513, 1_000_000]) {
      expect(() => transcode(encode(levels), codec, codec)).toThrow('nested deeper than 512 levels')
      await walkDag(blocks, blocks.block(codec, encode(levels)))
    }
  })

  test('of a plain chain is free, and each block is read once', async () => {
    const blocks = new MemoryBlocks()
    const root = nested(10_000, blocks.raw('x'), (next) => blocks.cbor([next]))
    const selected = await selectBlocks(blocks, { namespace: 'ipfs', root, segments: [] }, { scope: 'all' })
    expect(await collect(selected.blocks)).toHaveLength(10_001)
    expect(blocks.reads).toHaveLength(10_001)
  })
})

test('links that wait to be followed are bounded', async () => {
  const blocks = new MemoryBlocks()
  const others = Array(40_000).fill(blocks.raw('x'))
  const root = nested(8, blocks.raw('y'), (first) => blocks.cbor([first, ...others]))
  const selected = await selectBlocks(blocks, { namespace: 'ipfs', root, segments: [] }, { scope: 'all' })
  await expect(collect(selected.blocks)).rejects.toThrow('more than 300000 links to follow')
})

describe('a DAG with more links than may be held', () => {
  function wide(blocks: MemoryBlocks) {
    const times = (count: number, make: (index: number) => CID) => Array.from({ length: count }, (_, at) => make(at))
    return blocks.cbor(times(20, (parent) => blocks.cbor(times(30, (leaf) => blocks.raw(`${parent} ${leaf}`)))))
  }

  test('is read in order, since links that were only read ahead make room', async () => {
    lower(dagLimits, { pendingLinks: 100 })
    const blocks = new MemoryBlocks()
    const selected = await selectBlocks(
      blocks,
      { namespace: 'ipfs', root: wide(blocks), segments: [] },
      { scope: 'all' },
    )
    const leaves = (await collect(selected.blocks)).filter(({ cid }) => cid.code === 0x55)
    expect(leaves.map(({ bytes }) => `${bytes}`)).toEqual(
      Array.from({ length: 600 }, (_, at) => `${Math.floor(at / 30)} ${at % 30}`),
    )
  })

  test('is walked whole, by reading again the blocks whose links had no room', async () => {
    lower(walkDefaults, { heldLinks: 50, enoughLinks: 10 })
    const blocks = new MemoryBlocks()
    const visited: string[] = []
    await walkDag(blocks, wide(blocks), { visit: (cid) => void visited.push(`${cid}`) })
    expect(visited.sort()).toEqual([...blocks.stored.keys()].sort())
    expect(blocks.reads.length - visited.length).toBe(18)
  })
})

test('a walk holds few blocks at once, however small their parent says they are', async () => {
  lower(walkDefaults, { openBytes: 1_000_000 })
  const blocks = new MemoryBlocks()
  const leaves = Array.from({ length: 100 }, (_, at) => blocks.raw(Buffer.alloc(200_000, at)))
  const root = blocks.unixfs(
    { type: 1 },
    leaves.map((Hash, at) => ({ Hash, Name: `${1000 + at}`, Tsize: 1 })),
  )
  const visited: string[] = []
  let [held, mostHeld] = [0, 0]
  const visit = async (cid) => {
    mostHeld = Math.max(mostHeld, ++held)
    await new Promise(setImmediate)
    visited.push(`${cid}`)
    held--
  }
  await walkDag(blocks, root, { visit })
  expect(visited.sort()).toEqual([...blocks.stored.keys()].sort())
  expect(mostHeld).toBeLessThanOrEqual(10)
})

test('a document of too many lists and maps is not converted, though its links are followed', async () => {
  const blocks = new MemoryBlocks()
  const cid = blocks.cbor(Array(250_000).fill([]))
  const bytes = await blocks.get(cid)
  expect(() => transcodeBlock({ cid, bytes }, [], 0x0129)).toThrow('more than 900000 items')
  expect(() => transcode(bytes, 0x71, 0x71)).toThrow('more than 900000 items')
  expect(await measurePresent(blocks, cid)).toEqual({ bytes: bytes.length, isWhole: true })
})

test.each([0, 4, 100, 2048, 2 ** 30])('a fanout of %i is refused', async (fanout) => {
  const blocks = new MemoryBlocks()
  await expect(blocks.entry(blocks.unixfs({ type: unixfsTypes.shard, fanout, hashType: 0x22 }))).rejects.toThrow(
    'fanout',
  )
})

test.each(['', '.', '..', '../up', '/root', 'a\0b', 'n'.repeat(4097)])('name %# is kept out of a tar', async (name) => {
  const blocks = new MemoryBlocks()
  await expect(tarOf(blocks, blocks.folder({ [name]: blocks.raw('x') }))).rejects.toThrow(
    /cannot be the name|longer than/,
  )
})

test.each([
  ['another size than stated', (blocks: MemoryBlocks) => blocks.raw('long'), 'holds 4 bytes where its parent states 2'],
  ['a folder', (blocks: MemoryBlocks) => blocks.folder({}), 'a directory inside a file'],
  ['another codec', (blocks: MemoryBlocks) => blocks.cbor('x'), 'it is dag-cbor'],
])('a piece of a file that is %s fails the read', async (_, piece, message) => {
  const blocks = new MemoryBlocks()
  await expect(tarOf(blocks, blocks.fileOf([piece(blocks)], 2))).rejects.toThrow(message)
})
