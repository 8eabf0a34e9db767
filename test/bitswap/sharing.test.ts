import { describe, expect, test } from 'vitest'
import { createExchange } from '../../src/bitswap/engine.ts'
import { VirtualClock } from '../../src/sim/clock.ts'
import { blocksOf, expectWithin, fetchAll, KiB, MiB, names, stage, wantsAt } from './support.ts'

const blocks = blocksOf(100)
const [small] = blocksOf(1, 2 * KiB, 'small')
const line = { upMbit: 50 }
const ignored = (promise) => promise.catch(() => {})
const readFrom = (session, wanted) =>
  wanted.map(({ cid }, index) => ignored(session.getBlock(cid, { position: index * 256 * KiB })))

describe('two sessions that share a want', () => {
  test('get it from a seeder that only the first one knows, and that was away when the second took over', async () => {
    const { engine, exchange, clock, network } = stage()
    engine('seeder', blocks)
    const pin = exchange.newSession({ order: 'any' })
    await clock.wait(pin.getBlock(blocks[0].cid))
    network.setOnline('seeder', false)
    const pinned = pin.getBlock(blocks[1].cid)
    await clock.advance(100)
    const read = exchange.newSession().getBlock(blocks[1].cid)
    await clock.advance(2000)
    network.setOnline('seeder', true)
    await expectWithin(clock, 5000, Promise.all([pinned, read]))
  })

  test('get it from a peer that offered it to the first one, and lacks another block of the second', async () => {
    const { mock, exchange, clock } = stage()
    const [offered, lacking] = blocks
    const peer = mock('peer')
    const other = mock('other')
    const pin = exchange.newSession({ order: 'any' })
    void pin.getBlock(offered.cid)
    await clock.advance(30)
    // The reader guesses the peer that delivered last, and fills its window.
    const reader = exchange.newSession()
    void exchange.getBlock(small.cid)
    void peer.send('node', { blocks: [small] })
    await clock.advance(30)
    void reader.getBlock(lacking.cid, { sizeHint: 2 * MiB })
    await clock.advance(30)
    void peer.send('node', { presences: [{ cid: offered.cid, have: true }] })
    void other.send('node', { presences: [{ cid: offered.cid, have: false }] })
    await clock.advance(30)
    const read = reader.getBlock(offered.cid)
    peer.onMessage = ({ wants }) => {
      const asked = wants.some(({ cid, type, cancel }) => cid === offered.cid && type === 'block' && !cancel)
      if (asked) void peer.send('node', { blocks: [offered] })
    }
    void peer.send('node', { presences: [{ cid: lacking.cid, have: false }] })
    await expectWithin(clock, 50, read)
  })

  test('serve a reader that starts far into the read-ahead of another one at once', async () => {
    const { engine, exchange, clock } = stage()
    engine('seeder', blocks, line)
    readFrom(exchange.newSession(), blocks)
    await clock.advance(200)
    await expectWithin(clock, 600, Promise.all(readFrom(exchange.newSession(), blocks.slice(90)).slice(0, 3)))
  })

  test("keep the second reader's order when the first one leaves", async () => {
    const { mock, exchange, clock } = stage()
    const wanted = blocksOf(4, 2 * KiB)
    const [first, second] = [exchange.newSession(), exchange.newSession()]
    void ignored(first.getBlock(wanted[3].cid))
    wanted.forEach(({ cid }, index) => void second.getBlock(cid, { position: 1000 * index, sizeHint: 2 * KiB }))
    first.close()
    const peer = mock()
    await clock.advance(100)
    expect(names(wantsAt(peer))).toEqual(names(wanted))
  })

  test('leave no timer when both are called off', async () => {
    const { exchange, clock } = stage()
    const abort = new AbortController()
    for (const _ of [1, 2]) void ignored(exchange.newSession().getBlock(small.cid, { signal: abort.signal }))
    await clock.advance(100)
    abort.abort()
    await clock.advance(1)
    expect([exchange.wantlist(), clock.pendingTimers]).toEqual([[], 0])
  })

  test('leave nothing behind when it fills a batch that names it twice', async () => {
    const { exchange, clock } = stage()
    const large = blocksOf(9, 2 * MiB)
    const last = large[8]
    const batch = Array.fromAsync(exchange.newSession().getBlocks([...large, last].map(({ cid }) => cid)))
    await clock.advance(1)
    const other = exchange.newSession({ order: 'any' })
    void other.getBlock(last.cid)
    for (const block of large) exchange.blockAdded(block)
    expect(names(await clock.wait(batch))).toEqual(names([...large, last]))
    await clock.advance(1)
    expect([exchange.wantlist(), clock.pendingTimers]).toEqual([[], 0])
  })
})

describe('a small fetch gets its turn at a peer', () => {
  /** Its first guess goes to `other`, which delivered last. */
  async function expectPrompt({ engine, exchange, clock }, limitMs: number) {
    const steady = blocksOf(3000, 16 * KiB, 'steady')
    engine('other', steady, { delayMs: 1, upMbit: 50 })
    void fetchAll(exchange, steady)
    await clock.advance(500)
    await expectWithin(clock, limitMs, fetchAll(exchange, [small]))
  }

  test('where a stuck pin has left a full list of want-haves', async () => {
    const staged = stage()
    staged.engine('partial', [blocks[0], small])
    const pin = staged.exchange.newSession({ order: 'any' })
    await staged.clock.wait(pin.getBlock(blocks[0].cid))
    for (const { cid } of blocksOf(2000, 100, 'nowhere')) void pin.getBlock(cid, { sizeHint: 100 })
    await staged.clock.advance(500)
    await expectPrompt(staged, 60)
  })

  test('where a pin of tiny blocks keeps the list full', async () => {
    const staged = stage()
    const tiny = blocksOf(12_000, 100, 'tiny')
    staged.engine('far', [...tiny, small], { delayMs: 100 })
    void fetchAll(staged.exchange, tiny, { order: 'any' })
    await expectPrompt(staged, 450)
  })
})

describe('providers are searched for', () => {
  /** A node without peers whose searches never end by themselves. */
  function searching() {
    const clock = new VirtualClock()
    const searched: string[] = []
    const providers = {
      async *find(cid, signal) {
        searched.push(String(cid))
        yield await clock.sleep(3_600_000, signal)
      },
    }
    const exchange = createExchange({ clock, providers, network: { listen() {} }, random: () => 0 })
    return { clock, exchange, searched }
  }

  test('by the root of the content, though that is here already', async () => {
    const { clock, exchange, searched } = searching()
    void exchange.newSession({ root: blocks[0].cid }).getBlock(blocks[1].cid)
    await clock.advance(10)
    expect(searched).toEqual(names(blocks.slice(0, 2)))
  })

  test("by a session's first block, though another session fetched that", async () => {
    const { clock, exchange, searched } = searching()
    const [first, second] = [exchange.newSession(), exchange.newSession()]
    for (const session of [first, second]) void session.getBlock(blocks[0].cid)
    exchange.blockAdded(blocks[0])
    first.close()
    void second.getBlock(blocks[1].cid)
    await clock.advance(10)
    expect(searched).toEqual(names(blocks.slice(0, 2)))
  })

  test('for each block of a chain at once, while the searches for earlier ones drag on', async () => {
    const { clock, exchange, searched } = searching()
    const session = exchange.newSession()
    for (const block of blocks.slice(0, 6)) {
      void session.getBlock(block.cid)
      await clock.advance(10)
      exchange.blockAdded(block)
    }
    expect(searched).toEqual(names(blocks.slice(0, 6)))
  })
})
