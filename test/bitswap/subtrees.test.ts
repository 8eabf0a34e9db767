import { Readable } from 'node:stream'
import * as dagCbor from '@ipld/dag-cbor'
import * as dagPb from '@ipld/dag-pb'
import { CID } from 'multiformats/cid'
import { describe, expect, test, vi } from 'vitest'
import { totalBytes } from '../../src/common/content/block.ts'
import { hasherByName } from '../../src/common/content/hashing.ts'
import { configSchema } from '../../src/config/schema.ts'
import { importItems } from '../../src/dag/import/importer.ts'
import { readableLinks as linksOf } from '../../src/dag/links.ts'
import { walkDag } from '../../src/dag/walk.ts'
import { readAheadDefaults } from '../../src/defaults/dag.ts'
import { importSettings } from '../../src/node/operations/import-settings.ts'
import { seededBytes } from '../support/bytes.ts'
import { blocksAt, expectWithin, KiB, names, realBlock, stage, wantBlock } from './support.ts'

const ROUND_TRIP_MS = 20

// The walk's pauses for other work are real turns, which the virtual clock would not wait for.
vi.spyOn(readAheadDefaults as { blocksPerTurn: number }, 'blocksPerTurn', 'get').mockReturnValue(Infinity)

function cborBlock(value: unknown) {
  const bytes = dagCbor.encode(value)
  return { cid: CID.createV1(dagCbor.code, hasherByName('sha2-256').digestSync(bytes)), bytes }
}

/** Newest first. With payloads, the link to the entry before is the second of two. */
function log(length: number, { entryBytes = 100, withPayloads = false } = {}) {
  const entries: ReturnType<typeof cborBlock>[] = []
  const payloads = Array.from({ length: withPayloads ? length : 0 }, (_, at) => realBlock(Buffer.from(`entry ${at}`)))
  for (let at = 0; at < length; at++) {
    const fields = { body: payloads[at]?.cid ?? null, prev: entries[0]?.cid ?? null, pad: new Uint8Array(entryBytes) }
    entries.unshift(cborBlock(fields))
  }
  return { entries, all: [...entries, ...payloads], head: entries[0]!.cid }
}

function world(options = {}) {
  const made = stage(options)
  Object.assign(made.node.blocks, { linksOf })
  const seeder = (blocks, line = {}, name = 'seeder') => {
    const peer = made.engine(name, blocks, line)
    Object.assign(peer.blocks, { linksOf })
    return peer
  }
  const pin = async (root: CID) => {
    const session = made.exchange.newSession({ order: 'any' })
    const get = async (cid, options) =>
      ((await made.node.blocks.get(cid)) ?? (await session.getBlock(cid, options))).bytes
    await walkDag({ get }, root)
    session.close()
  }
  return { ...made, seeder, pin }
}

describe('a pin of a chain of 200 blocks', () => {
  test.each([
    ['alone', {}],
    ['with a payload beside each', { withPayloads: true }],
  ])('takes a fraction of a round trip a block, %s, and no block comes twice', async (_name, shape) => {
    const { seeder, pin, clock, node, exchange } = world()
    const { all, head } = log(200, shape)
    seeder(all)
    seeder(all, {}, 'second')
    await expectWithin(clock, 200 * 0.15 * ROUND_TRIP_MS, pin(head))
    expect(all.filter(({ cid }) => !node.blocks.has(cid))).toEqual([])
    // The first few are small enough to come from both peers in place of a HAVE.
    expect(exchange.stats().blocksReceived).toBeLessThanOrEqual(all.length + 4)
  })

  test.each([
    ['only plain Bitswap', (make) => make.seeder(log(200).all, { protocol: '1.2.0' })],
    ['the first of our own protocols', (make) => make.seeder(log(200).all, { protocol: 'zstd' })],
    ['a store that reads no links', (make) => make.engine('seeder', log(200).all)],
  ])('takes one round trip a block from a peer with %s', async (_name, addPeer) => {
    const made = world()
    addPeer(made)
    await expectWithin(made.clock, 202 * ROUND_TRIP_MS, made.pin(log(200).head))
    expect(made.clock.now()).toBeGreaterThanOrEqual(200 * ROUND_TRIP_MS)
    expect(made.exchange.stats().blocksReceived).toBe(200)
  })

  test.each([2, 3, 5, 20, 100])('of which all but %d are here, gets no more than that in vain', async (fresh) => {
    const { seeder, pin, clock, hold, exchange } = world()
    const { entries, head } = log(200)
    hold(entries.slice(fresh))
    seeder(entries)
    await clock.wait(pin(head))
    expect(exchange.stats().blocksReceived - fresh).toBeLessThanOrEqual(fresh)
  })
})

/** Folders of folders of files, as a reader meets them. */
async function tree(shape: number[], fileBytes: number, edited: string[] = []) {
  const blocks = new Map()
  const paths = shape.reduce(
    (above, count) => above.flatMap((path) => Array.from({ length: count }, (_, at) => `${path}/${at}`)),
    ['top'],
  )
  const items = paths.map((path) => ({
    type: 'file',
    path,
    content: Readable.from([seededBytes(path + edited.includes(path), fileBytes)]),
  }))
  const sink = { put: async (block) => void blocks.set(`${block.cid}`, block) }
  const events = await Array.fromAsync(
    importItems(items, sink, importSettings({}, configSchema.shape.Import.parse(undefined))),
  )
  const inOrder = (cid) => [blocks.get(`${cid}`), ...linksOf(blocks.get(`${cid}`)).flatMap((link) => inOrder(link.cid))]
  return inOrder(events.at(-1).cid)
}

describe('a pin of a tree', () => {
  test('takes one round trip when the tree is small, however deep', async () => {
    const { seeder, pin, clock, exchange } = world()
    const blocks = await tree([2, 2, 2, 2, 2, 2], 100)
    seeder(blocks)
    await expectWithin(clock, 1.5 * ROUND_TRIP_MS, pin(blocks[0].cid))
    expect(exchange.stats()).toMatchObject({ blocksReceived: blocks.length, messagesSent: 1 })
  })

  test('is shared among seeders, with no block sent twice', async () => {
    const { seeder, pin, clock, exchange } = world()
    const blocks = await tree([60, 40], 4 * KiB)
    const seeders = ['one', 'two', 'three'].map((name) => seeder(blocks, { upMbit: 20 }, name))
    await clock.wait(pin(blocks[0].cid))
    for (const peer of seeders) expect(peer.exchange.stats().blocksSent).toBeGreaterThan(blocks.length / 5)
    expect(exchange.stats().blocksReceived).toBeLessThan(1.05 * blocks.length)
  })

  test('ends whole when its seeder has gaps, or leaves and only a plain peer is left', async () => {
    const { seeder, pin, clock, node, network } = world()
    const blocks = await tree([20, 40], 4 * KiB)
    seeder(
      blocks.filter((_, at) => at % 7 !== 3),
      { upMbit: 10 },
    )
    clock.after(700, () => {
      network.setOnline('seeder', false)
      seeder(blocks, { protocol: '1.2.0' }, 'plain')
    })
    await clock.wait(pin(blocks[0].cid))
    expect(blocks.filter(({ cid }) => !node.blocks.has(cid))).toEqual([])
  })
})

describe('the server sends along', () => {
  async function answerTo(held, wants, options = {}) {
    const { mock, hold, clock } = world(options)
    const peer = mock('peer', { protocol: 'barter' })
    hold(held)
    void peer.send('node', { wants })
    await clock.advance(1000)
    return names(blocksAt(peer))
  }
  const under = (block, bytes = 2 ** 30, depth?) => wantBlock(block, { subtree: { bytes, depth } })

  test.each([1, 2, 7, 12, 40])("the first %d blocks in a reader's order, if the credit is for those", async (count) => {
    for (const blocks of [await tree([3, 3, 3], 500), log(40).entries]) {
      const first = blocks.slice(0, count)
      expect(await answerTo(blocks, [under(blocks[0], totalBytes(first))])).toEqual(names(first))
    }
  })

  test('1 MiB or 1,024 blocks at most', async () => {
    const [large, many] = [log(20, { entryBytes: 100 * KiB }).entries, log(1100).entries]
    expect(await answerTo(large, [under(large[0])])).toEqual(names(large.slice(0, 10)))
    expect(await answerTo(many, [under(many[0])])).toEqual(names(many.slice(0, 1025)))
  })

  test('only the levels that were asked', async () => {
    const blocks = await tree([2, 2], 500)
    expect(await answerTo(blocks, [under(blocks[0], 2 ** 30, 1)])).toEqual(names([blocks[0], blocks[1], blocks[4]]))
  })

  test('only what was edited since a basis, and nothing if that is not here', async () => {
    const [before, after] = [await tree([3, 3], 500), await tree([4, 3], 500, ['top/1/2'])]
    const want = wantBlock(after[0], { subtree: { bytes: 2 ** 30, basis: before[0].cid } })
    expect(await answerTo([...before, ...after], [want])).toEqual(names([after[0], after[5], after[8]]))
    expect(await answerTo(after, [want])).toEqual(names([after[0]]))
  })

  test('nothing past a gap, or under a block that cannot be decoded', async () => {
    const { entries } = log(6)
    expect(await answerTo(entries.toSpliced(2, 1), [under(entries[0])])).toEqual(names(entries.slice(0, 2)))
    const noDocument = { ...realBlock(Buffer.from([0xff])) }
    noDocument.cid = CID.createV1(dagCbor.code, noDocument.cid.multihash)
    expect(await answerTo([noDocument], [under(noDocument)])).toEqual(names([noDocument]))
  })

  test('no more than the credit, when links understate their sizes', async () => {
    const large = Array.from({ length: 50 }, (_, at) => realBlock(seededBytes(`large ${at}`, 100 * KiB)))
    const bytes = dagPb.encode({ Links: large.map(({ cid }) => ({ Hash: cid, Tsize: 1 })) })
    const liar = { cid: CID.createV0(hasherByName('sha2-256').digestSync(bytes)), bytes }
    expect(await answerTo([liar, ...large], [under(liar, 10 * KiB)])).toEqual(names([liar]))
  })

  test('nothing to a peer that may not fetch', async () => {
    const { entries } = log(6)
    expect(await answerTo(entries, [under(entries[0])], { engine: { allowPeer: () => false } })).toEqual([])
  })

  test('no block that has a want of its own', async () => {
    const { entries } = log(6)
    const sent = await answerTo(entries, [under(entries[0]), wantBlock(entries[3])])
    expect(sent.sort()).toEqual(names(entries.slice(0, 4)).sort())
  })
})

test.each([
  ['bytes', (entries) => ({ bytes: totalBytes(entries.slice(0, 4)) })],
  ['levels', () => ({ bytes: 2 ** 30, depth: 3 })],
])('the client keeps, in any order, only linked blocks and no more %s than it asked', async (_name, subtreeOf) => {
  const { mock, exchange, clock, node } = world()
  const { entries, head } = log(6)
  const stranger = cborBlock({ slipped: 'in' })
  const peer = mock('peer', { protocol: 'barter' })
  const fetched = exchange.newSession().getBlock(head, { subtree: subtreeOf(entries) })
  await clock.advance(100)
  void peer.send('node', { blocks: [stranger, ...entries.toReversed()] })
  await clock.wait(fetched)
  expect(names([stranger, ...entries].filter(({ cid }) => node.blocks.has(cid)))).toEqual(names(entries.slice(0, 4)))
  expect(exchange.stats().duplicateBlocks).toBe(3)
})
