import { getEventListeners } from 'node:events'
import { CID } from 'multiformats/cid'
import * as Digest from 'multiformats/hashes/digest'
import { describe, expect, test, vi } from 'vitest'
import { explainWait } from '../../src/bitswap/client/session/status.ts'
import { blocksOf, fetchAll, listAt, MiB, names, RAW, realBlock, stage, timeout, wantsAt } from './support.ts'

const lacksAll = (peer) => {
  peer.onMessage = ({ wants }) => {
    const presences = wants.filter((want) => !want.cancel).map(({ cid }) => ({ cid, have: false }))
    if (presences.length > 0) void peer.send('node', { presences })
  }
  return peer
}
const ignored = (promise) => promise.catch((error) => error)

describe('getBlock', () => {
  test.each(['barter', 'zstd', '1.2.0', '1.1.0', '1.0.0'])(
    'gets and stores a block over %s in one round trip',
    async (protocol) => {
      const { engine, exchange, clock, node } = stage()
      const [block] = blocksOf(1)
      engine('seeder', [block], { protocol })
      const cid = CID.createV1(RAW, block.cid.multihash)
      expect((await clock.wait(exchange.getBlock(cid))).cid).toBe(cid)
      expect([clock.now(), node.blocks.has(cid)]).toEqual([20, true])
    },
  )

  test('fetches once for all callers, whatever their session and CID version', async () => {
    const { engine, exchange, clock } = stage()
    const [{ cid }] = blocksOf(1)
    engine('seeder', blocksOf(1))
    const got = await clock.wait(Promise.all([exchange.getBlock(cid), exchange.newSession().getBlock(cid.toV1())]))
    await clock.advance(1000)
    expect(names(got)).toEqual(names([cid, cid.toV1()]))
    expect(exchange.stats().blocksReceived).toBe(1)
  })

  test('asks nobody for an identity CID, the empty block or a hash it cannot check', async () => {
    const { mock, exchange, clock } = stage()
    const peer = mock()
    const inline = await exchange.getBlock(realBlock(Buffer.from('inline'), 'identity').cid)
    expect(Buffer.from(inline.bytes).toString()).toBe('inline')
    expect((await exchange.getBlock(realBlock(new Uint8Array(0)).cid)).bytes.length).toBe(0)
    const unknown = CID.createV1(RAW, Digest.create(0x7f, new Uint8Array(32)))
    await expect(exchange.getBlock(unknown)).rejects.toThrow('unsupported hash function')
    await clock.advance(100)
    expect(peer.received).toEqual([])
  })

  test('is answered by a block that is added here, and cancelled at the peer', async () => {
    const { mock, exchange, clock } = stage()
    const peer = mock()
    const [block] = blocksOf(1)
    const got = exchange.getBlock(block.cid)
    await clock.advance(100)
    exchange.blockAdded(block)
    expect((await got).bytes).toBe(block.bytes)
    await clock.advance(10)
    expect(wantsAt(peer).map(({ cancel }) => cancel)).toEqual([false, true])
  })

  test('still answers when the store fails', async () => {
    const { engine, exchange, clock, node } = stage()
    engine('seeder', blocksOf(200))
    vi.spyOn(node.blocks, 'put').mockRejectedValue(new Error('ENOSPC'))
    expect((await clock.wait(fetchAll(exchange, blocksOf(200)))).blocks).toBe(200)
  })

  test('stores no block that nobody asked for', async () => {
    const { mock, exchange, clock, node } = stage()
    const [block] = blocksOf(1)
    void mock().send('node', { blocks: [block] })
    await clock.advance(100)
    expect(node.blocks.has(block.cid)).toBe(false)
    expect(exchange.stats()).toMatchObject({ duplicateBlocks: 1, duplicateBytes: block.bytes.length })
  })
})

describe('the messages to a peer', () => {
  test('carry the wants of one turn together, at once, in order of position', async () => {
    const { mock, exchange, clock } = stage()
    const peer = mock()
    const blocks = blocksOf(5, 2000)
    blocks.forEach(({ cid }, index) => void exchange.getBlock(cid, { sizeHint: 2000, position: -index }))
    await clock.advance(100)
    expect(peer.received.map(({ atMs, wants }) => [atMs, names(wants)])).toEqual([[10, names(blocks).reverse()]])
    const priorities = wantsAt(peer).map(({ priority }) => priority)
    expect(priorities).toEqual([...new Set(priorities)].sort((a, b) => b - a))
  })

  test('say nothing of a want that was withdrawn in the same turn', async () => {
    const { mock, exchange, clock } = stage()
    const peer = mock()
    const abort = new AbortController()
    ignored(exchange.getBlock(blocksOf(1)[0].cid, { signal: abort.signal }))
    abort.abort()
    await clock.advance(5000)
    expect(peer.received).toEqual([])
  })

  test('cancel a block that the peer delivered, or Helia would ignore the next want for it', async () => {
    const { mock, exchange, clock } = stage()
    const peer = mock()
    const [block] = blocksOf(1)
    peer.onMessage = ({ wants }) => !wants[0].cancel && void peer.send('node', { blocks: [block] })
    await clock.wait(exchange.getBlock(block.cid))
    await clock.wait(exchange.getBlock(block.cid))
    await clock.advance(2000)
    const cancels = peer.received.map(({ wants }) => wants.map(({ cancel }) => cancel))
    expect(cancels).toEqual([[false], [true], [false], [true]])
  })

  test('turn a refused want-block into a want-have, so that no second copy comes later', async () => {
    const { mock, exchange, clock } = stage()
    const peer = lacksAll(mock())
    const [{ cid }] = blocksOf(1)
    void exchange.getBlock(cid)
    await clock.advance(500)
    const steps = peer.received.map(({ wants }) => wants.map(({ cancel, type }) => (cancel ? 'cancel' : type)))
    expect(steps).toEqual([['block'], ['cancel'], ['have']])
  })

  test.each([
    ['is silent', (peer) => peer],
    ['lacks everything', lacksAll],
  ])('never leave more than 1,024 wants with a peer that %s', async (_, behave) => {
    const { mock, exchange, clock } = stage()
    const peer = behave(mock())
    for (const { cid } of blocksOf(3000, 10)) void exchange.getBlock(cid, { sizeHint: 10 })
    await clock.advance(8000)
    const open = new Set()
    let most = 0
    for (const { cid, cancel } of wantsAt(peer)) {
      if (cancel) open.delete(cid)
      else most = Math.max(most, open.add(cid).size)
    }
    expect(most).toBeGreaterThan(700)
    expect(most).toBeLessThanOrEqual(1024)
  })

  test.each([
    ['a reset of the stream', (network) => network.resetStream('node', 'peer')],
    ['a reconnect', (network) => network.disconnect('node', 'peer') ?? network.connect('node', 'peer')],
  ])('are sent again after %s', async (_, disturb) => {
    const { mock, exchange, clock, network } = stage()
    const peer = mock()
    const [{ cid }] = blocksOf(1)
    void exchange.getBlock(cid)
    await clock.advance(5)
    disturb(network)
    await clock.advance(100)
    expect(names(wantsAt(peer))).toEqual([`${cid}`])
  })
})

describe('an abort', () => {
  test.each(['want', 'session', 'close', 'stop'])('by %s leaves no want, listener or timer', async (how) => {
    const { mock, exchange, clock } = stage()
    const peers = [mock('silent'), lacksAll(mock('lacking')), mock('old', { protocol: '1.1.0' })]
    const abort = new AbortController()
    const session = exchange.newSession({ signal: how === 'session' ? abort.signal : undefined })
    const signal = how === 'want' ? abort.signal : undefined
    const outcomes = blocksOf(50).map(({ cid }) => ignored(session.getBlock(cid, { signal })))
    await clock.advance(2500)
    expect(peers.map((peer) => listAt(peer).size)).toEqual([50, 50, 50])
    expect(getEventListeners(abort.signal, 'abort').length).toBeLessThanOrEqual(1)
    if (how === 'close') session.close()
    else if (how === 'stop') exchange.stop()
    else abort.abort()
    await clock.advance(10)
    for (const error of await Promise.all(outcomes)) expect(error.message).toContain('was called off')
    expect(peers.map((peer) => listAt(peer).size)).toEqual([0, 0, 0])
    expect([exchange.wantlist(), getEventListeners(abort.signal, 'abort'), clock.pendingTimers]).toEqual([[], [], 0])
  })

  test('by the first caller leaves the want to the second', async () => {
    const { engine, exchange, clock } = stage()
    const [block] = blocksOf(1)
    const first = exchange.newSession()
    ignored(first.getBlock(block.cid))
    const got = exchange.newSession().getBlock(block.cid)
    await clock.advance(100)
    first.close()
    engine('seeder', [block])
    expect((await clock.wait(got, 100)).cid).toBe(block.cid)
  })

  test('at the timeout names the CID and what the peers said', async () => {
    const { mock, exchange, clock } = stage({}, { providers: { lookupMs: 100 } })
    for (const name of ['a', 'b']) lacksAll(mock(name))
    mock('silent')
    const [{ cid }] = blocksOf(1)
    const abort = new AbortController()
    const session = exchange.newSession({ signal: abort.signal })
    const outcome = ignored(session.getBlock(cid))
    await clock.advance(3000)
    const why = 'asked 3 peers (2 did not have it, 1 did not answer); the provider search found no provider'
    expect(session.status()).toMatchObject({ wanted: 1, waitingFor: cid })
    expect(explainWait(session.status())).toBe(why)
    abort.abort(timeout())
    expect(await outcome).toMatchObject({
      kind: 'timeout',
      message: `block ${cid} was not found before the timeout: ${why}`,
    })
  })

  test('with no peers says how to get some', async () => {
    const { exchange } = stage()
    const abort = new AbortController()
    const got = exchange.getBlock(blocksOf(1)[0].cid, { signal: abort.signal })
    abort.abort(timeout())
    await expect(got).rejects.toThrow(/asked 0 peers.*contacts only the peers it is given.*swarm connect/)
  })
})

describe('getBlocks', () => {
  test('yields every block, and stalls with its consumer', async () => {
    const { engine, exchange, clock } = stage()
    const blocks = blocksOf(1000)
    engine('seeder', blocks, { upMbit: 200 })
    const stream = exchange.getBlocks(blocks.map(({ cid }) => cid))[Symbol.asyncIterator]()
    const first = await clock.wait(stream.next())
    await clock.advance(60_000)
    expect(exchange.stats().bytesReceived).toBeLessThan(24 * MiB)
    const rest = await clock.wait(Array.fromAsync(stream))
    expect(names([first.value, ...rest]).sort()).toEqual(names(blocks).sort())
    expect(exchange.stats().duplicateBlocks).toBe(0)
  })

  test('leaves no want when its consumer leaves or aborts', async () => {
    const { engine, exchange, clock } = stage()
    const cids = blocksOf(100).map(({ cid }) => cid)
    const seeder = engine('seeder', blocksOf(1))
    const left = exchange.getBlocks(cids)[Symbol.asyncIterator]()
    await clock.wait(left.next())
    await left.return()
    expect(exchange.wantlist()).toEqual([])
    const abort = new AbortController()
    const outcome = ignored(Array.fromAsync(exchange.getBlocks(cids, { signal: abort.signal })))
    await clock.advance(500)
    abort.abort()
    await clock.advance(100)
    expect((await outcome).message).toContain('was called off')
    expect([exchange.wantlist(), seeder.exchange.wantlist('node')]).toEqual([[], []])
  })
})
