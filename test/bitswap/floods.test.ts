import { setImmediate } from 'node:timers/promises'
import { setFlagsFromString } from 'node:v8'
import { runInNewContext } from 'node:vm'
import { describe, expect, test, vi } from 'vitest'
import { blocksAt, blocksOf, cancel, expectWithin, fetchAll, KiB, MiB, stage, wantBlock, wantHave } from './support.ts'

const junk = blocksOf(1000, 256 * KiB, 'junk')
const floods = {
  wants: { wants: junk.map((block) => wantHave(block)) },
  cancels: { wants: junk.map(cancel) },
  HAVEs: { presences: junk.map(({ cid }) => ({ cid, have: true })) },
  'unasked blocks': { blocks: junk.slice(0, 4) },
  'unasked blocks that are tiny on the wire': {
    blocks: junk.slice(0, 4).map((block) => ({ ...block, zstdFrame: new Uint8Array(30) })),
  },
}

test.each(Object.keys(floods))(
  'a flood of %s is read slowly, and a transfer beside it keeps its speed',
  async (kind) => {
    const { engine, mock, exchange, clock } = stage({ downMbit: 1000 })
    const blocks = blocksOf(100)
    engine('seeder', blocks, { upMbit: 100 })
    const flooder = mock('flooder', { protocol: 'zstd' })
    // Each message is worth about 1,000 units, so a peer is allowed 40 at once and four more a second.
    for (let sent = 0; sent < 200; sent++) void flooder.send('node', floods[kind])
    await expectWithin(clock, 2300, fetchAll(exchange, blocks))
    const before = exchange.stats().messagesReceived
    await clock.advance(10_000)
    expect(exchange.stats().messagesReceived - before).toBeGreaterThan(30)
    expect(exchange.stats().messagesReceived - before).toBeLessThan(45)
  },
)

test('an honest peer is never slowed, however many small blocks it fetches', async () => {
  const { engine, hold, clock } = stage()
  const blocks = hold(blocksOf(30_000, 2000))
  const fetcher = engine('fetcher', [], { protocol: '1.2.0', delayMs: 1 })
  await expectWithin(clock, 100, fetchAll(fetcher.exchange, blocks))
})

test('the wants of all peers together are bounded, and a newcomer is still served', async () => {
  const { mock, engine, hold, exchange, clock } = stage()
  const wants = blocksOf(20_000, 1, 'absent').map((block) => wantHave(block, { sendDontHave: false }))
  const flooders = Array.from({ length: 8 }, (_, index) => mock(`flooder ${index}`))
  for (const flooder of flooders) void flooder.send('node', { wants })
  await clock.advance(1000)
  expect(flooders.map(({ name }) => exchange.ledger(name).wants)).toEqual([
    ...Array(4).fill(16_384),
    ...Array(4).fill(1024),
  ])
  await expectWithin(clock, 200, fetchAll(engine('newcomer').exchange, hold(blocksOf(20))))
})

describe('peers that never read', () => {
  // A line without a limit would take everything before the first byte lay unread.
  const slow = { downMbit: 100 }

  function stalledBy(count: number, blockBytes: number) {
    const world = stage()
    const blocks = world.hold(blocksOf(100, blockBytes))
    const reads = vi.spyOn(world.node.blocks, 'get')
    const peers = Array.from({ length: count }, (_, index) => world.mock(`stalled ${index}`, slow))
    for (const peer of peers) {
      world.network.setFault(peer, 'never-reads')
      void peer.send('node', { wants: blocks.map((block) => wantBlock(block)) })
    }
    const heldBytes = () => reads.mock.calls.length * blockBytes - world.exchange.stats().bytesSent
    return { ...world, blocks, peers, heldBytes }
  }

  test('hold little each, and nothing that another needs', async () => {
    const { clock, heldBytes, engine, blocks } = stalledBy(100, 256 * KiB)
    await clock.advance(1000)
    expect(heldBytes()).toBeGreaterThanOrEqual(100 * 256 * KiB)
    expect(heldBytes()).toBeLessThan(50 * MiB)
    await expectWithin(clock, 2300, fetchAll(engine('honest', [], { downMbit: 100 }).exchange, blocks))
  })

  test('hold a bounded amount in all, which is free again when they leave', async () => {
    const { clock, heldBytes, peers, mock, network, blocks } = stalledBy(100, 2 * MiB)
    await clock.advance(1000)
    expect(heldBytes()).toBe(96 * MiB)
    const honest = mock('honest')
    void honest.send('node', { wants: [wantBlock(blocks[0])] })
    await clock.advance(1000)
    expect(blocksAt(honest).length).toBe(0)
    for (const peer of peers) network.disconnect('node', peer)
    await clock.advance(100)
    expect(blocksAt(honest).length).toBe(1)
  })
})

test('nothing of a peer is kept when it leaves, though a session goes on', async () => {
  const { mock, exchange, clock, network, hold } = stage()
  const [ours, here] = blocksOf(2)
  hold([here])
  void exchange.getBlock(ours.cid)
  const peer = mock('peer', { downMbit: 1 })
  network.setFault(peer, 'never-reads')
  const remnants = (() => {
    const cids = [here.cid.toV1(), ours.cid.toV1(), ...blocksOf(10, 1, 'absent').map(({ cid }) => cid)]
    void peer.send('node', { wants: cids.map((cid) => wantBlock({ cid })) })
    for (let sent = 0; sent < 50; sent++) void peer.send('node', floods.cancels)
    return cids.map((cid) => new WeakRef(cid))
  })()
  await clock.advance(100)
  expect(exchange.ledger('peer').wants).toBeGreaterThan(10)
  network.disconnect('node', peer)
  await clock.advance(100)
  await setImmediate()
  setFlagsFromString('--expose-gc')
  runInNewContext('gc')()
  expect(remnants.filter((remnant) => remnant.deref() !== undefined)).toEqual([])
  expect([exchange.peers(), exchange.ledger('peer'), clock.pendingTimers]).toEqual([[], undefined, 1])
})
