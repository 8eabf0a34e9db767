import { describe, expect, test } from 'vitest'
import { explainWait } from '../../src/bitswap/client/session/status.ts'
import { FAULT_NAMES } from '../../src/sim/faults.ts'
import { blocksOf, expectWithin, fetchAll, KiB, MiB, stage, wantsAt } from './support.ts'

const line = { upMbit: 50 }
/** What 100 blocks take on that line. */
const ALONE_MS = 4200
const blocks = blocksOf(100)

describe('a session finishes about as fast as its one good seeder allows', () => {
  test.each(FAULT_NAMES)('beside a nearer seeder that %s', async (fault) => {
    const { engine, exchange, clock, network } = stage()
    network.setFault(engine('faulty', blocks, { ...line, delayMs: 1 }), fault)
    engine('good', blocks, line)
    await expectWithin(clock, 1.3 * ALONE_MS, fetchAll(exchange, blocks))
  })

  test.each([
    ['leaves', (network) => network.setOnline('other', false)],
    ['stalls', (network) => network.setFault('other', 'silent')],
  ])('when another %s midway', async (_, disturb) => {
    const { engine, exchange, clock, network } = stage()
    engine('other', blocks, line)
    engine('good', blocks, line)
    clock.after(500, () => disturb(network))
    await expectWithin(clock, ALONE_MS, fetchAll(exchange, blocks))
  })

  test('when it is read one block at a time beside a peer that says HAVE and never sends', async () => {
    const { engine, exchange, clock, network } = stage()
    network.setFault(engine('liar', blocks, { delayMs: 1 }), 'withholds')
    engine('good', blocks)
    const session = exchange.newSession()
    for (const { cid } of blocks) await clock.wait(session.getBlock(cid))
    expect(clock.now()).toBeLessThan(2 * 100 * 20)
  })
})

describe('a session finishes with only', () => {
  test.each(['drops-wants', 'resets-streams'])('a seeder that %s', async (fault) => {
    const { engine, exchange, clock, network } = stage()
    network.setFault(engine('faulty', blocks, line), fault)
    await expectWithin(clock, 300_000, fetchAll(exchange, blocks))
  })

  test.each(['1.2.0', '1.1.0'])('peers of version %s that each hold a part', async (protocol) => {
    const { engine, exchange, clock } = stage()
    for (const part of [0, 1, 2, 3]) {
      engine(
        `part ${part}`,
        blocks.filter((_, index) => index % 4 === part),
        { ...line, protocol },
      )
    }
    await expectWithin(clock, protocol === '1.2.0' ? 0.3 * ALONE_MS : 2 * ALONE_MS, fetchAll(exchange, blocks))
    expect(exchange.stats().duplicateBlocks).toBeLessThan(3)
  })

  test('a peer that gets the block later', async () => {
    const { engine, exchange, clock } = stage()
    const peer = engine('late')
    const got = exchange.getBlock(blocks[0].cid)
    await clock.advance(123_456)
    peer.blocks.add(blocks[0])
    peer.exchange.blockAdded(blocks[0])
    await expectWithin(clock, 50, got)
  })

  test('a peer that gets the block later and has forgotten the want', async () => {
    const { engine, exchange, clock } = stage()
    const peer = engine('forgetful')
    const got = exchange.getBlock(blocks[0].cid)
    await clock.advance(123_456)
    peer.blocks.add(blocks[0])
    await expectWithin(clock, 32_000, got)
  })

  test('a peer whose one block is behind thousands that nobody has', async () => {
    const { engine, exchange, clock } = stage()
    engine('holder', [blocks[0]])
    const session = exchange.newSession()
    for (const { cid } of blocksOf(2000, 1, 'nowhere')) void session.getBlock(cid)
    await expectWithin(clock, 30_000, session.getBlock(blocks[0].cid))
  })

  test('a seeder that drops and has to be dialled again', async () => {
    const { engine, exchange, clock, network } = stage()
    engine('seeder', blocks, line)
    clock.after(500, () => network.disconnect('node', 'seeder'))
    clock.after(1500, () => network.setOnline('seeder', false))
    clock.after(100_000, () => network.setOnline('seeder', true))
    await expectWithin(clock, 145_000, fetchAll(exchange, blocks))
  })

  test('a seeder whose disk takes longer than the first timeout', async () => {
    const { engine, exchange, clock } = stage()
    engine('seeder', blocks, { diskMs: 6000 })
    await expectWithin(clock, 90_000, fetchAll(exchange, blocks.slice(0, 10)))
  })
})

test('an only seeder that is slow keeps its work through the timeouts', async () => {
  const { engine, exchange, clock } = stage()
  engine('seeder', blocks, { diskMs: 5000 })
  await expectWithin(clock, 10_100, fetchAll(exchange, blocks.slice(0, 2)))
})

test('a want that timed out at an only seeder is cancelled when the fetch is called off', async () => {
  const { engine, exchange, clock } = stage()
  const seeder = engine('seeder', blocks, { diskMs: 5000 })
  const session = exchange.newSession()
  session.getBlock(blocks[2].cid).catch(() => {})
  await clock.advance(4000)
  expect(session.status().peers[0].timeouts).toBe(1)
  session.close()
  await clock.advance(20)
  expect(seeder.exchange.wantlist('node')).toEqual([])
})

test('a peer that was of no use is not dialled again', async () => {
  const { engine, exchange, clock, network } = stage()
  engine('empty')
  void exchange.getBlock(blocks[0].cid)
  await clock.advance(100)
  network.disconnect('node', 'empty')
  await clock.advance(60_000)
  expect(exchange.peers()).toEqual([])
})

test('a seeder that joins midway is put to work', async () => {
  const { engine, exchange, clock } = stage()
  engine('first', blocks, line)
  clock.after(1000, () => engine('second', blocks, line))
  await expectWithin(clock, 1000 + 0.55 * (ALONE_MS - 1000), fetchAll(exchange, blocks))
})

test('unrelated peers hear of only a few blocks', async () => {
  const { engine, mock, exchange, clock } = stage()
  const bystander = mock('bystander')
  engine('seeder', blocks, line)
  await clock.wait(fetchAll(exchange, blocks))
  const wants = wantsAt(bystander).filter(({ cancel }) => !cancel)
  expect(wants.length).toBeLessThanOrEqual(12)
  expect(new Set(wants.map(({ type }) => type))).toEqual(new Set(['have']))
})

test.each([256 * KiB, 2 * MiB])('nothing times out on a slow link with blocks of %i bytes', async (size) => {
  const { engine, exchange, clock } = stage({ downMbit: 1, delayMs: 140 })
  const content = blocksOf(12, size)
  for (const name of ['a', 'b']) engine(name, content)
  const { peers } = await clock.wait(fetchAll(exchange, content))
  await clock.advance(60_000)
  expect(peers.map(({ timeouts }) => timeouts)).toEqual([0, 0])
  expect(exchange.stats().duplicateBlocks).toBe(0)
})

test("a small fetch does not wait for a large one at the same peer, nor a reader for a pin's order", async () => {
  const { engine, exchange, clock } = stage()
  const [other] = blocksOf(1, 256 * KiB, 'other')
  engine('seeder', [...blocks, other], line)
  void fetchAll(exchange, blocks, { order: 'any' })
  await clock.advance(500)
  await expectWithin(clock, 300, fetchAll(exchange, [other]))
  for (const cid of exchange.wantlist().slice(0, 3)) await expectWithin(clock, 300, exchange.newSession().getBlock(cid))
})

test('a status tells who sent how much, and why the rest waits', async () => {
  const { engine, exchange, clock, network } = stage()
  engine('fast', blocks, { upMbit: 80 })
  engine('slow', blocks, { upMbit: 20 })
  const session = exchange.newSession()
  for (const { cid } of blocks) void session.getBlock(cid)
  await clock.advance(1500)
  const [fast, slow] = session.status().peers
  expect(fast.bytesPerSecond / 10e6).toBeCloseTo(1, 0)
  expect(fast.bytes / slow.bytes).toBeGreaterThan(3)
  network.setOnline('fast', false)
  network.setFault('slow', 'withholds')
  await clock.advance(20_000)
  expect(session.status().peers.map(({ connected }) => connected)).toEqual([false, true])
  expect(explainWait(session.status())).toMatch(/^asked \d peers? \(1 failed to send it/)
})
