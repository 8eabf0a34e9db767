import { describe, expect, test, vi } from 'vitest'
import { virtualContent } from '../../src/sim/content.ts'
import { simulate } from '../../src/sim/index.ts'
import { blocksOf, expectWithin, fetchAll, KiB, MiB, stage, wantBlock } from './support.ts'

const wireMs = (bytes: number, mbit: number) => bytes / (mbit * 125)
const range = (count: number) => Array.from({ length: count }, (_, index) => index)

describe('the window', () => {
  test.each([
    [100, 100, 80, 256 * KiB],
    [100, 100, 20, MiB],
    [1000, 100, 2000, 256 * KiB],
    [200, 50, 10_000, 4 * KiB],
  ])(
    'fills %i Mbit/s at %i ms within a few round trips (%i blocks of %i bytes)',
    async (upMbit, roundTripMs, count, size) => {
      const { engine, exchange, clock } = stage()
      const blocks = blocksOf(count, size)
      engine('seeder', blocks, { upMbit, delayMs: roundTripMs / 2 })
      await expectWithin(clock, wireMs(count * size, upMbit) + 5 * roundTripMs, fetchAll(exchange, blocks))
    },
  )

  test('fills the link from a seeder that answers as Kubo does, eight blocks at a time in any order', async () => {
    const { mock, exchange, clock } = stage()
    const blocks = blocksOf(200)
    const seeder = mock('kubo', { upMbit: 100, delayMs: 50 })
    const byCid = new Map(blocks.map((block) => [block.cid, block]))
    const owed = []
    let sending = false
    seeder.onMessage = ({ wants }) => {
      owed.push(...wants.filter(({ cancel }) => !cancel).map(({ cid }) => byCid.get(cid)))
      if (!sending) void serve()
    }
    async function serve() {
      sending = true
      while (owed.length > 0)
        for (const block of owed.splice(0, 8).reverse()) await seeder.send('node', { blocks: [block] })
      sending = false
    }
    await expectWithin(clock, wireMs(50 * MiB, 100) / 0.9, fetchAll(exchange, blocks))
    expect(exchange.stats().duplicateBlocks).toBe(0)
  })

  test('covers a slow disk', async () => {
    const { engine, exchange, clock } = stage()
    const blocks = blocksOf(1000)
    engine('seeder', blocks, { upMbit: 1000, delayMs: 5, diskMs: 25 })
    await expectWithin(clock, 1.15 * wireMs(250 * MiB, 1000), fetchAll(exchange, blocks))
  })

  test('counts plain bytes, so compressed blocks beat the link', async () => {
    const { engine, exchange, clock } = stage()
    const blocks = virtualContent({ blocks: 400, blockBytes: 256 * KiB, compressesTo: 0.3 })
    engine('seeder', blocks, { upMbit: 50, delayMs: 25 })
    await expectWithin(clock, wireMs(100 * MiB, 50) / 3, fetchAll(exchange, blocks))
  })
})

test.each([1, 4])('a chain takes one round trip a block, with %i seeders', async (seeders) => {
  const { engine, exchange, clock } = stage()
  const blocks = blocksOf(200, 2000)
  for (const index of range(seeders)) engine(`seeder ${index}`, blocks, { delayMs: 5 })
  const session = exchange.newSession()
  for (const { cid } of blocks) await clock.wait(session.getBlock(cid))
  expect(clock.now()).toBeLessThanOrEqual(201 * 10)
})

test("a small crowd is done within twice the time of its seeder's one copy", async () => {
  const line = { upMbit: 50, downMbit: 1000, delayMs: 10 }
  const groups = [
    { name: 'seed', has: 'all', ...line },
    { name: 'crowd', count: 32, fetch: 'all', ...line },
  ]
  const { virtualMs } = await simulate({ content: { blocks: 80, blockBytes: 256 * KiB }, groups })
  expect(virtualMs).toBeLessThan(2 * wireMs(20 * MiB, 50))
})

describe('readers of the same content', () => {
  const readers = async (seedMbit: number, fields) => {
    const groups = [
      { name: 'seed', has: 'all', upMbit: seedMbit, downMbit: 1000, delayMs: 10 },
      { name: 'readers', fetch: 'in-order', downMbit: 1000, delayMs: 10, ...fields },
    ]
    const { virtualMs } = await simulate({ content: { blocks: 300, blockBytes: 256 * KiB }, groups })
    return virtualMs / wireMs(75 * MiB, seedMbit)
  }

  test('trade what they read ahead', async () => {
    expect(await readers(50, { count: 8, upMbit: 50 })).toBeLessThan(1.2)
    expect(await readers(50, { count: 27, upMbit: 50 })).toBeLessThan(1.4)
  })

  test("are not held up by each other's slow uplinks", async () => {
    expect(await readers(200, { count: 3, upMbit: 1 })).toBeLessThan(1.1 * 3)
  })
})

describe('a bandwidth limit', () => {
  const perSecond = 2 * MiB
  const expectRate = (bytes, ms) => expect(Math.abs((bytes / ms) * (1000 / perSecond) - 1)).toBeLessThan(0.1)

  test.each([4 * KiB, 256 * KiB, MiB])(
    'on downloads holds within a tenth over several seeders (blocks of %i bytes)',
    async (size) => {
      const { engine, exchange, clock } = stage({ engine: { downloadBytesPerSecond: perSecond } })
      const blocks = blocksOf((16 * MiB) / size, size)
      for (const index of range(3)) engine(`seeder ${index}`, blocks, { upMbit: 100, delayMs: 50 })
      await clock.wait(Array.fromAsync(exchange.getBlocks(blocks.map(({ cid }) => cid))))
      expectRate(exchange.stats().wireBytesReceived, clock.now())
    },
  )

  test('on downloads counts bytes as they are on the wire', async () => {
    const { engine, exchange, clock } = stage({ engine: { downloadBytesPerSecond: perSecond } })
    const blocks = virtualContent({ blocks: 200, blockBytes: 256 * KiB, compressesTo: 0.25 })
    engine('seeder', blocks, { delayMs: 50 })
    await clock.wait(fetchAll(exchange, blocks))
    expectRate(exchange.stats().wireBytesReceived, clock.now())
  })

  test('on uploads holds within 10%, and is shared evenly whatever the size of the blocks', async () => {
    const { engine, hold, exchange, clock } = stage({ engine: { uploadBytesPerSecond: perSecond } })
    const fetchers = [16 * KiB, 256 * KiB, MiB].map((size) => {
      const fetcher = engine(`fetcher of ${size}`)
      void fetchAll(fetcher.exchange, hold(blocksOf((32 * MiB) / size, size, `${size}`)))
      return fetcher
    })
    await clock.advance(30_000)
    expectRate(exchange.stats().wireBytesSent, clock.now())
    for (const fetcher of fetchers) expectRate(3 * fetcher.exchange.stats().bytesReceived, clock.now())
  })

  test('on uploads serves fifty peers, each silent for many seconds between its turns', async () => {
    const { engine, hold, exchange, clock } = stage({ engine: { uploadBytesPerSecond: perSecond } })
    const blocks = hold(blocksOf(8))
    const fetchers = range(50).map((index) => engine(`fetcher ${index}`))
    const ends = fetchers.map((fetcher) => fetchAll(fetcher.exchange, blocks).then(() => clock.now()))
    expect(Math.min(...(await clock.wait(Promise.all(ends))))).toBeGreaterThan(clock.now() / 2)
    expectRate(exchange.stats().wireBytesSent, clock.now())
    expect(exchange.stats().blocksSent).toBeLessThan(1.03 * 50 * 8)
  })
})

test('fifty peers share the uplink evenly, though one of them reads nothing', async () => {
  const { engine, mock, hold, clock, network } = stage({ upMbit: 500 })
  const blocks = hold(blocksOf(100))
  const stalled = mock('stalled')
  network.setFault(stalled, 'never-reads')
  void stalled.send('node', { wants: blocks.map((block) => wantBlock(block)) })
  const fetchers = range(49).map((index) => engine(`fetcher ${index}`, [], { delayMs: 1 + index }))
  for (const { exchange } of fetchers) void fetchAll(exchange, blocks)
  await clock.advance(4000)
  const received = fetchers.map(({ exchange }) => exchange.stats().bytesReceived)
  expect(Math.max(...received) / Math.min(...received)).toBeLessThan(1.25)
  expect(
    wireMs(
      received.reduce((sum, bytes) => sum + bytes),
      500,
    ),
  ).toBeGreaterThan(0.9 * 4000)
})

test('peers that come late get as much of a slow disk as those that came first', async () => {
  const { engine, hold, clock } = stage({ upMbit: 100_000, diskMs: 100 })
  const blocks = hold(blocksOf(3000))
  const join = (name: string) => {
    const { exchange } = engine(name, [], { delayMs: 1 })
    void fetchAll(exchange, blocks)
    return exchange
  }
  const fetchers = range(3).map((index) => join(`early ${index}`))
  await clock.advance(2000)
  fetchers.push(...range(20).map((index) => join(`late ${index}`)))
  await clock.advance(2000)
  const before = fetchers.map((exchange) => exchange.stats().bytesReceived)
  await clock.advance(2000)
  const gained = fetchers.map((exchange, index) => exchange.stats().bytesReceived - before[index]!)
  expect(Math.max(...gained) / Math.min(...gained)).toBeLessThan(2)
})

test('a slow store holds the fetch back, and the fetch goes on with it', async () => {
  const { engine, exchange, clock, node } = stage()
  const blocks = blocksOf(600, MiB)
  for (const index of range(4)) engine(`seeder ${index}`, blocks, { upMbit: 1000, delayMs: 50 })
  let written = Promise.resolve()
  let mostUnstored = 0
  vi.spyOn(node.blocks, 'put').mockImplementation(() => {
    mostUnstored = Math.max(mostUnstored, exchange.stats().unstoredBytes)
    written = written.then(() => clock.sleep(20))
    return written
  })
  await expectWithin(clock, 1.1 * 600 * 20, fetchAll(exchange, blocks))
  expect(mostUnstored).toBeLessThanOrEqual(56 * MiB)
  expect(exchange.stats().duplicateBlocks).toBe(0)
})
