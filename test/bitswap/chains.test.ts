import * as dagCbor from '@ipld/dag-cbor'
import { CID } from 'multiformats/cid'
import { describe, expect, test, vi } from 'vitest'
import { hasherByName } from '../../src/common/hashing.ts'
import { linkAt } from '../../src/dag/links.ts'
import { walkDag } from '../../src/dag/walk.ts'
import { readAheadDefaults } from '../../src/defaults/dag.ts'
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

function world() {
  const made = stage()
  Object.assign(made.node.blocks, { linkAt })
  const seeder = (blocks, line = {}, name = 'seeder') => {
    const peer = made.engine(name, blocks, line)
    Object.assign(peer.blocks, { linkAt })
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
    ['no notion of chains', (make) => make.engine('seeder', log(200).all)],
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
    expect(exchange.stats().blocksReceived - fresh).toBeLessThanOrEqual(Math.min(fresh, 32))
  })
})

describe('the server sends along', () => {
  async function answerTo(held, wants) {
    const { mock, hold, clock } = world()
    const peer = mock('peer', { protocol: 'zstd' })
    hold(held)
    void peer.send('node', { wants })
    await clock.advance(1000)
    return names(blocksAt(peer))
  }
  const along = (block, length = 1000, link = 0) => wantBlock(block, { chain: { link, length } })

  test.each([
    ['as many blocks as were asked', {}, 3, 4],
    ['32 blocks at most', {}, 1000, 33],
    ['64 KiB at most', { entryBytes: 20 * KiB }, 1000, 3],
    ['nothing after a large block', { entryBytes: 100 * KiB }, 1000, 1],
  ])('%s', async (_name, shape, length, sent) => {
    const { entries } = log(40, shape)
    expect(await answerTo(entries, [along(entries[0], length)])).toEqual(names(entries.slice(0, sent)))
  })

  test('nothing past a gap, or along a link that is not there', async () => {
    const { entries } = log(6)
    expect(await answerTo(entries.toSpliced(2, 1), [along(entries[0])])).toEqual(names(entries.slice(0, 2)))
    expect(await answerTo(entries, [along(entries[0], 5, 7)])).toEqual(names(entries.slice(0, 1)))
    const noDocument = { ...realBlock(Buffer.from([0xff])) }
    noDocument.cid = CID.createV1(dagCbor.code, noDocument.cid.multihash)
    expect(await answerTo([noDocument], [along(noDocument)])).toEqual(names([noDocument]))
  })

  test('no block that has a want of its own', async () => {
    const { entries } = log(6)
    const sent = await answerTo(entries, [along(entries[0]), wantBlock(entries[3])])
    expect(sent.sort()).toEqual(names(entries.slice(0, 4)).sort())
  })
})

test('the client keeps, in any order, only the blocks that the chain names and no more than it asked', async () => {
  const { mock, exchange, clock, node } = world()
  const { entries, head } = log(6)
  const stranger = cborBlock({ slipped: 'in' })
  const peer = mock('peer', { protocol: 'zstd' })
  const fetched = exchange.newSession().getBlock(head, { chain: { link: 0, length: 3 } })
  await clock.advance(100)
  void peer.send('node', { blocks: [stranger, ...entries.toReversed()] })
  await clock.wait(fetched)
  expect(names([stranger, ...entries].filter(({ cid }) => node.blocks.has(cid)))).toEqual(names(entries.slice(0, 4)))
  expect(exchange.stats().duplicateBlocks).toBe(3)
})
