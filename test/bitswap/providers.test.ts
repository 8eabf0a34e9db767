import { describe, expect, test } from 'vitest'
import { ProviderQueryManager } from '../../src/bitswap/client/provider-queries.ts'
import { silentLogger } from '../../src/common/logger.ts'
import { VirtualClock } from '../../src/sim/clock.ts'
import { blocksOf, expectWithin, fetchAll, stage } from './support.ts'

const blocks = blocksOf(100)

describe('a session', () => {
  const routed = () => stage({}, { providers: { lookupMs: 200 } })

  test('searches at once when no connected peer can help, and fetches from every provider', async () => {
    const { engine, addEngine, exchange, clock } = routed()
    engine('unrelated')
    for (const name of ['a', 'b', 'c']) addEngine(name, blocks, { upMbit: 50 })
    const session = exchange.newSession()
    await expectWithin(clock, 450, session.getBlock(blocks[0].cid))
    await clock.wait(Promise.all(blocks.slice(1).map(({ cid }) => session.getBlock(cid))))
    const senders = session.status().peers.filter((peer) => peer.blocks > 25)
    expect(senders.map(({ peer }) => peer).sort()).toEqual(['a', 'b', 'c'])
  })

  test('waits no more than a second for a silent peer', async () => {
    const { mock, addEngine, exchange, clock } = routed()
    mock('silent')
    addEngine('provider', blocks)
    await expectWithin(clock, 1400, exchange.getBlock(blocks[0].cid))
  })

  test('finds further providers during a long fetch, and none for a short one', async () => {
    const { engine, addEngine, exchange, clock } = routed()
    engine('first', blocks, { upMbit: 50 })
    addEngine('further', blocks, { upMbit: 50 })
    await clock.wait(fetchAll(exchange, blocks.slice(0, 5)))
    await clock.advance(5000)
    expect(exchange.peers()).toEqual(['first'])
    await expectWithin(clock, 3000, fetchAll(exchange, blocks.slice(5)))
  })

  test('finds a holder for each block, and one that announces later', async () => {
    const { addEngine, exchange, clock } = routed()
    const wanted = blocks.slice(0, 12)
    for (const block of wanted.slice(1)) addEngine(`holder of ${block.cid}`, [block])
    clock.after(10_000, () => addEngine('late', [wanted[0]]))
    const fetching = fetchAll(exchange, wanted)
    await clock.advance(5000)
    expect(exchange.wantlist()).toEqual([wanted[0].cid])
    await expectWithin(clock, 15_000, fetching)
  })
})

describe('the provider-query manager', () => {
  /** Each query names these peers, 100 ms apart, and then hangs. Peers named `dead…` cannot be dialled. */
  function manage(peers: string[]) {
    const clock = new VirtualClock()
    const signals: AbortSignal[] = []
    const providers = {
      async *find(_, signal) {
        signals.push(signal)
        for (const peer of peers) yield clock.sleep(100, signal).then(() => peer)
        await clock.sleep(3_600_000, signal)
      },
    }
    const network = {
      async connect(peer) {
        if (peer.startsWith('dead')) throw new Error('refused')
      },
    }
    const manager = new ProviderQueryManager({ clock, network }, providers, silentLogger)
    const find = ({ cid }) => {
      const heard: string[] = []
      return { heard, search: manager.find(cid, { found: (peer) => heard.push(peer), done: () => heard.push('done') }) }
    }
    return { clock, signals, find }
  }

  test('shares a query, replays what it has reached, and hands on only peers that were dialled', async () => {
    const { clock, signals, find } = manage(['a', 'dead', 'a', 'b'])
    const early = find(blocks[0])
    await clock.advance(250)
    const late = find({ cid: blocks[0].cid.toV1() })
    expect(late.heard).toEqual(['a'])
    await clock.advance(20_000)
    expect([early.heard, late.heard, signals.length]).toEqual([['a', 'b', 'done'], ['a', 'b', 'done'], 1])
  })

  test('ends a query when its last caller leaves', async () => {
    const { clock, signals, find } = manage(['a'])
    const [one, other] = [find(blocks[0]), find(blocks[0])]
    one.search.leave()
    await clock.advance(150)
    expect([one.heard, other.heard, signals[0].aborted]).toEqual([[], ['a'], false])
    other.search.leave()
    expect([signals[0].aborted, clock.pendingTimers]).toEqual([true, 0])
  })

  test('runs eight queries at once, and the next when one ends', () => {
    const { find } = manage([])
    const searches = blocks.slice(0, 10).map((block) => find(block).search)
    expect(searches.map(({ running }) => running).slice(7)).toEqual([true, false, false])
    searches[0].leave()
    expect(searches.map(({ running }) => running).slice(7)).toEqual([true, true, false])
  })

  test('reaches a live provider behind sixty dead ones', async () => {
    const { clock, find } = manage([...Array.from({ length: 60 }, (_, index) => `dead ${index}`), 'live'])
    const { heard } = find(blocks[0])
    await clock.advance(7000)
    expect(heard).toEqual(['live'])
  })

  test('stops at twenty providers', async () => {
    const peers = Array.from({ length: 30 }, (_, index) => `peer ${index}`)
    const { clock, find } = manage(peers)
    const { heard } = find(blocks[0])
    await clock.advance(2500)
    expect(heard).toEqual([...peers.slice(0, 20), 'done'])
  })
})
