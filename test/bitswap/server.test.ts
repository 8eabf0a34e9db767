import { CID } from 'multiformats/cid'
import { describe, expect, test, vi } from 'vitest'
import { createExchange } from '../../src/bitswap/engine.ts'
import { EMPTY_MESSAGE } from '../../src/bitswap/wire/message.ts'
import { VirtualClock } from '../../src/sim/clock.ts'
import { VirtualDisk } from '../../src/sim/disk.ts'
import {
  answersAt,
  blocksAt,
  blocksOf,
  cancel,
  KiB,
  MiB,
  names,
  RAW,
  realBlock,
  stage,
  wantBlock,
  wantHave,
} from './support.ts'

function server(nodeOptions = {}, line = {}) {
  const world = stage(nodeOptions)
  const peer = world.mock('peer', line)
  const ask = async (wants, fields = {}, waitMs = 1000) => {
    void peer.send('node', { wants, ...fields })
    await world.clock.advance(waitMs)
  }
  const add = async (block) => {
    world.hold([block])
    world.exchange.blockAdded(block)
    await world.clock.advance(1000)
  }
  return { ...world, peer, ask, add }
}

describe('answers', () => {
  test('are the block, HAVE or DONT_HAVE, and silence where no DONT_HAVE was asked for', async () => {
    const { hold, peer, ask, exchange } = server()
    const [sent, had, lacked, lackedToo, quiet] = blocksOf(5)
    hold([sent, had])
    await ask([
      wantBlock(sent),
      wantHave(had),
      wantBlock(lacked),
      wantHave(lackedToo),
      wantHave(quiet, { sendDontHave: false }),
    ])
    expect(names(blocksAt(peer))).toEqual(names([sent]))
    expect(new Map(answersAt(peer))).toEqual(
      new Map([
        [`${had.cid}`, true],
        [`${lacked.cid}`, false],
        [`${lackedToo.cid}`, false],
      ]),
    )
    expect(names(exchange.wantlist('peer'))).toEqual(names([lacked, lackedToo, quiet]))
  })

  test('give a block of up to 1,024 bytes in place of HAVE', async () => {
    const { hold, peer, ask } = server()
    const [small, large] = hold([...blocksOf(1, 1024, 'small'), ...blocksOf(1, 1025, 'large')])
    await ask([wantHave(small), wantHave(large)])
    expect(names(blocksAt(peer))).toEqual(names([small]))
    expect(answersAt(peer)).toEqual([[`${large.cid}`, true]])
  })

  test('echo each variant of a CID that was asked for', async () => {
    const { hold, peer, ask } = server()
    const [{ cid }] = hold(blocksOf(1))
    const variants = [cid, cid.toV1(), CID.createV1(RAW, cid.multihash)]
    await ask(variants.map((variant) => wantBlock({ cid: variant })))
    expect(names(blocksAt(peer))).toEqual(names(variants))
  })

  test('to identity CIDs and the empty block need no store', async () => {
    const { peer, ask } = server()
    const implied = [realBlock(Buffer.from('inline'), 'identity'), realBlock(new Uint8Array(0))]
    await ask(implied.map((block) => wantBlock(block)))
    expect(blocksAt(peer).map(({ bytes }) => Buffer.from(bytes).toString())).toEqual(['inline', ''])
  })

  test.each([
    ['cannot be read', 256 * KiB, (blocks) => vi.spyOn(blocks, 'get').mockRejectedValue(new Error('EIO'))],
    ['does not fit a frame', 4 * MiB, () => {}],
  ])('are DONT_HAVE for a block that %s', async (_, size, spoil) => {
    const { hold, node, peer, ask } = server()
    const blocks = hold(blocksOf(2, size))
    spoil(node.blocks)
    await ask(blocks.map((block) => wantBlock(block)))
    expect(answersAt(peer)).toEqual(names(blocks).map((name) => [name, false]))
  })

  test('do not wait behind blocks that are queued for a slow link', async () => {
    const { hold, peer, ask } = server({ upMbit: 10 })
    const [absent, ...blocks] = blocksOf(50)
    await ask(
      [...hold(blocks), absent].map((block) => wantBlock(block)),
      {},
      500,
    )
    expect(answersAt(peer)).toEqual([[`${absent.cid}`, false]])
    expect(peer.received.at(-1).pendingBytes).toBeGreaterThan(45 * 256 * KiB)
  })

  test('to a peer that is not allowed tell nothing of the store, now or later', async () => {
    const { hold, peer, ask, add, mock, clock } = server({ engine: { allowPeer: (name) => name === 'friend' } })
    const [here, later] = blocksOf(2, 100)
    hold([here])
    await ask([wantBlock(here), wantHave(later)])
    await add(later)
    expect(blocksAt(peer)).toEqual([])
    expect(answersAt(peer).map(([, have]) => have)).toEqual([false, false])
    const friend = mock('friend')
    void friend.send('node', { wants: [wantBlock(here)] })
    await clock.advance(100)
    expect(names(blocksAt(friend))).toEqual(names([here]))
  })
})

describe('the task queue', () => {
  test('serves by priority, then by age', async () => {
    const { hold, peer, ask } = server()
    const [a, b, c, d] = hold(blocksOf(4))
    await ask([wantBlock(a), wantBlock(b, { priority: 9 }), wantBlock(c), wantBlock(d, { priority: 5 })])
    expect(names(blocksAt(peer))).toEqual(names([b, d, a, c]))
  })

  test('merges a repeated want, taking its priority and the stronger type', async () => {
    const { hold, peer, ask } = server({ upMbit: 10 })
    const [upgraded, ...blocks] = hold(blocksOf(20))
    await ask([...blocks.map((block) => wantBlock(block)), wantBlock(upgraded), wantHave(upgraded)], {}, 100)
    await ask([wantBlock(blocks[18], { priority: 9 })], {}, 10_000)
    expect(names(blocksAt(peer)).sort()).toEqual(names([upgraded, ...blocks]).sort())
    expect(names(blocksAt(peer)).slice(0, 3)).toContain(`${blocks[18].cid}`)
  })

  test('drops what is cancelled, also when it has been read', async () => {
    const { hold, peer, ask, exchange } = server({ upMbit: 10 })
    const blocks = hold(blocksOf(20))
    await ask(
      blocks.map((block) => wantBlock(block)),
      {},
      50,
    )
    await ask(blocks.map(cancel), {}, 10_000)
    expect(names(blocksAt(peer))).toEqual(names([blocks[0]]))
    expect(exchange.ledger('peer')).toMatchObject({ wants: 0, queuedBytes: 0 })
  })

  test('is replaced by a full wantlist, even an empty one', async () => {
    const { ask, exchange } = server()
    const [a, b] = blocksOf(2)
    await ask([wantBlock(a)])
    await ask([wantBlock(b)], { full: true })
    expect(names(exchange.wantlist('peer'))).toEqual(names([b]))
    await ask([], { full: true })
    expect(exchange.wantlist('peer')).toEqual([])
  })

  test('packs small blocks into messages of about 64 KiB', async () => {
    const { hold, peer, ask } = server()
    await ask(hold(blocksOf(64, 4 * KiB)).map((block) => wantBlock(block)))
    expect(peer.received.map(({ blocks }) => blocks.length)).toEqual([16, 16, 16, 16])
  })

  test('keeps the thousands of wants that Helia sends at once and never repeats', async () => {
    const { hold, peer, ask } = server()
    await ask(hold(blocksOf(5000, 2000)).map((block) => wantBlock(block)))
    expect(blocksAt(peer).length).toBe(5000)
  })

  test('makes room by forgetting the oldest want for a missing block, since Helia never cancels', async () => {
    const { hold, peer, ask, exchange } = server()
    const absent = blocksOf(16_384, 1, 'absent')
    await ask(absent.map((block) => wantBlock(block)))
    const [block] = hold(blocksOf(1))
    await ask([wantBlock(block)])
    expect(names(blocksAt(peer))).toEqual(names([block]))
    expect(exchange.wantlist('peer')[0]).toBe(absent[1].cid)
  })

  test('sends a block again when the stream broke under it', async () => {
    const { hold, peer, ask, network, clock } = server({ upMbit: 10 })
    const [block] = hold(blocksOf(1))
    await ask([wantBlock(block)], {}, 50)
    network.resetStream('node', 'peer')
    await clock.advance(1000)
    expect(names(blocksAt(peer))).toEqual(names([block]))
  })
})

describe('a block that turns up later', () => {
  test('goes to those who still want it, as the block or as a HAVE', async () => {
    const { peer, ask, add } = server()
    const [asBlock, asHave, cancelled] = blocksOf(3)
    await ask([wantBlock(asBlock), wantHave(asHave), wantBlock(cancelled)])
    await ask([cancel(cancelled)])
    peer.received.length = 0
    for (const block of [asBlock, asHave, cancelled, asBlock]) await add(block)
    expect(names(blocksAt(peer))).toEqual(names([asBlock]))
    expect(answersAt(peer)).toEqual([[`${asHave.cid}`, true]])
  })

  test('is not missed by a read that began just before', async () => {
    const { node, peer, ask, add, clock } = server()
    const [block] = blocksOf(1)
    vi.spyOn(node.blocks, 'get').mockImplementationOnce(() => clock.sleep(100))
    await ask([wantBlock(block)], {}, 50)
    await add(block)
    expect(names(blocksAt(peer))).toEqual(names([block]))
  })

  test('is passed on when it was fetched from another peer', async () => {
    const { peer, ask, engine, exchange, clock } = server()
    const [block] = blocksOf(1)
    await ask([wantBlock(block)])
    engine('seeder', [block])
    await clock.wait(exchange.getBlock(block.cid))
    await clock.advance(100)
    expect(names(blocksAt(peer))).toEqual(names([block]))
  })
})

test('a block that one member of a crowd has claimed is offered to the next, and sent if that one insists', async () => {
  const { hold, peer, ask, mock } = server({}, { protocol: 'zstd' })
  const [block] = hold(blocksOf(1))
  const first = mock('first', { protocol: 'zstd', delayMs: 1 })
  void first.send('node', { wants: [wantBlock(block, { unlessClaimed: true })] })
  await ask([wantBlock(block, { unlessClaimed: true })])
  expect([blocksAt(first).length, blocksAt(peer).length, answersAt(peer)]).toEqual([1, 0, [[`${block.cid}`, true]]])
  await ask([wantBlock(block)])
  expect(blocksAt(peer).length).toBe(1)
})

describe('the ledger', () => {
  test('counts the bytes each way', async () => {
    const { hold, peer, ask, exchange } = server()
    const [ours, theirs] = blocksOf(2, 5000)
    const fetched = exchange.getBlock(theirs.cid)
    await ask([wantBlock(hold([ours])[0])], { blocks: [theirs] })
    await fetched
    expect(exchange.ledger(peer.name)).toMatchObject({ bytesSent: 5000, bytesReceived: 5000, exchanges: 2 })
    expect(exchange.stats()).toMatchObject({ blocksSent: 1, bytesSent: 5000, blocksReceived: 1, duplicateBlocks: 0 })
  })

  test('protects a peer that gives more than one that takes, and neither for long', async () => {
    const clock = new VirtualClock()
    const blocks = new VirtualDisk(clock, 0)
    const worth = new Map()
    let events
    const network = {
      listen: (given) => (events = given),
      send: async () => 0,
      connect: async () => {},
      setWorth: (peer, value) => worth.set(peer, value),
    }
    const exchange = createExchange({ network, blocks, clock, random: () => 0 })
    const say = (peer, fields) => events.received(peer, { ...EMPTY_MESSAGE, ...fields }, 100)
    for (const peer of ['giver', 'taker', 'idler']) events.connected(peer, '1.2.0')
    const [block, absent] = blocksOf(2)
    void exchange.getBlock(block.cid)
    say('giver', { blocks: [block] })
    say('taker', { wants: [wantBlock(block)] })
    await clock.advance(1)
    expect([...worth.keys()]).toEqual(['giver', 'taker'])
    expect(worth.get('giver')).toBeGreaterThan(worth.get('taker'))
    await clock.advance(15 * 60_000)
    say('idler', { wants: [wantHave(absent)] })
    expect([...worth.values()]).toEqual([0, 0])
  })
})
