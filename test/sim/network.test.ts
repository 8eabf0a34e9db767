import { CID } from 'multiformats/cid'
import { describe, expect, test } from 'vitest'
import { VirtualNetwork, virtualContent } from '../../src/sim/index.ts'

/** A megabyte, which takes a second at 8 Mbit/s. */
const [megabyte] = virtualContent({ blocks: 1, blockBytes: 1_000_000 })
const want = { cid: megabyte.cid, type: 'have', priority: 1, cancel: false, sendDontHave: true }

function mesh(lines, options = {}) {
  const network = new VirtualNetwork(options)
  const peers = Object.fromEntries(Object.entries(lines).map(([name, line]) => [name, network.addMockPeer(name, line)]))
  for (const one in peers) for (const other in peers) network.connect(one, other)
  return { network, settle: () => network.clock.runUntil(() => false), ...peers }
}

function expectArrivals(peer, expectedMs, withinMs = 20) {
  expect(peer.received).toHaveLength(expectedMs.length)
  for (const [index, { atMs }] of peer.received.entries()) {
    expect(Math.abs(atMs - expectedMs[index]), `arrival ${index} at ${atMs}`).toBeLessThan(withinMs)
  }
}

describe('links', () => {
  test('a message takes the delays of both ends and its time on the slower link', async () => {
    const { a, b, settle } = mesh({ a: { upMbit: 80, delayMs: 20 }, b: { downMbit: 8, delayMs: 5 } })
    a.send('b', { blocks: [megabyte] })
    await settle()
    expectArrivals(b, [1025], 0.1)
  })

  test('connections share an uplink', async () => {
    const { a, b, c, settle } = mesh({ a: { upMbit: 8 }, b: {}, c: {} })
    for (const to of ['b', 'c']) a.send(to, { blocks: [megabyte] })
    await settle()
    expectArrivals(b, [2000])
    expectArrivals(c, [2000])
  })

  test('connections share a downlink', async () => {
    const { a, b, c, settle } = mesh({ a: {}, b: {}, c: { downMbit: 8 } })
    for (const from of [a, b]) from.send('c', { blocks: [megabyte] })
    await settle()
    expectArrivals(c, [2000, 2000])
  })

  test('what a slow receiver cannot take of an uplink goes to the others', async () => {
    const { a, slow, fast, settle } = mesh({ a: { upMbit: 8 }, slow: { downMbit: 1 }, fast: {} })
    for (const to of ['slow', 'fast']) a.send(to, { blocks: [megabyte] })
    await settle()
    expectArrivals(fast, [8000 / 7])
    expectArrivals(slow, [8000])
  })

  test("a small message passes other peers' blocks, but not those on its own stream", async () => {
    const { a, b, c, settle } = mesh({ a: { upMbit: 8 }, b: {}, c: {} })
    a.send('b', { blocks: [megabyte] })
    for (const to of ['b', 'c']) a.send(to, { wants: [want] })
    await settle()
    expectArrivals(c, [0], 1)
    expectArrivals(b, [1000, 1000], 1)
  })

  test('a reader that stops holds up the writer, and both go on together', async () => {
    const { network, a, b, settle } = mesh({ a: { upMbit: 800 }, b: {} })
    const reading = Promise.withResolvers()
    b.onMessage = () => reading.promise
    let written = 0
    void (async () => {
      while (written < 10 && (await a.send('b', { blocks: [megabyte] }))) written++
    })()
    await network.clock.advance(10_000)
    expect([written, b.received.length]).toEqual([2, 1])
    reading.resolve()
    await settle()
    expect([written, b.received.length]).toEqual([10, 10])
  })

  test('jitter delays messages within its range and never reorders them', async () => {
    const { network, a, b, settle } = mesh({ a: { delayMs: 10, jitterMs: 30 }, b: {} })
    for (let sentMs = 0; sentMs < 500; sentMs += 5)
      network.clock.at(sentMs, () => a.send('b', { pendingBytes: sentMs }))
    await settle()
    expect(b.received.map(({ pendingBytes }) => pendingBytes)).toEqual(Array.from({ length: 100 }, (_, n) => 5 * n))
    const delays = b.received.map(({ atMs, pendingBytes }) => atMs - pendingBytes)
    expect(Math.min(...delays)).toBeGreaterThanOrEqual(10)
    expect(Math.max(...delays)).toBeLessThanOrEqual(40)
    expect(Math.max(...delays) - Math.min(...delays)).toBeGreaterThan(15)
  })

  test('loss drops its share of messages, the same ones for the same seed', async () => {
    async function survivors(seed) {
      const { a, b, settle } = mesh({ a: { loss: 0.25 }, b: {} }, { seed })
      for (let number = 0; number < 1000; number++) a.send('b', { pendingBytes: number })
      await settle()
      return b.received.map(({ pendingBytes }) => pendingBytes)
    }
    const first = await survivors(1)
    expect(Math.abs(first.length - 750)).toBeLessThan(50)
    expect(await survivors(1)).toEqual(first)
    expect(await survivors(2)).not.toEqual(first)
  })
})

describe('protocol versions', () => {
  const v1 = { ...megabyte, cid: CID.createV1(0x55, megabyte.cid.multihash) }

  test.each([
    ['1.2.0', 'have', 1, 1],
    ['1.1.0', 'block', 0, 1],
    ['1.0.0', 'block', 0, 0],
  ])('a peer on %s gets only what that version carries', async (protocol, type, presences, cidVersion) => {
    const { a, b, settle } = mesh({ a: {}, b: { protocol } })
    a.send('b', { wants: [want], presences: [{ cid: v1.cid, have: true }], blocks: [v1] })
    await settle()
    const [message] = b.received
    expect(message.wants[0].type).toBe(type)
    expect(message.presences).toHaveLength(presences)
    expect(message.blocks[0].cid.version).toBe(cidVersion)
  })

  test('a block travels compressed only when both ends speak zstd', async () => {
    const blocks = virtualContent({ blocks: 1, blockBytes: 1_000_000, compressesTo: 0.25 })
    const { a, zstd, plain, settle } = mesh({ a: {}, zstd: { downMbit: 8 }, plain: { downMbit: 8, protocol: '1.2.0' } })
    for (const to of ['zstd', 'plain']) a.send(to, { blocks })
    await settle()
    expectArrivals(zstd, [250])
    expectArrivals(plain, [1000])
  })
})

describe('connections', () => {
  test.each(['disconnect', 'resetStream'])('%s loses what is under way and frees the link', async (breakIt) => {
    const { network, a, b, settle } = mesh({ a: { upMbit: 8 }, b: {} })
    const sending = a.send('b', { blocks: [megabyte] })
    await network.clock.advance(500)
    network[breakIt](a, b)
    expect(await sending).toBe(false)
    network.connect(a, b)
    a.send('b', { blocks: [megabyte] })
    await settle()
    expectArrivals(b, [1500])
  })

  test('a partition cuts the connections across it, and refuses new ones until it heals', () => {
    const { network, a, b, c } = mesh({ a: {}, b: {}, c: {} })
    const heal = network.partition([a, b])
    expect([network.isConnected(a, b), network.isConnected(a, c), network.connect(c, b)]).toEqual([true, false, false])
    heal()
    expect(network.connect(c, b)).toBe(true)
  })

  test('an engine finds a provider in the directory, dials it and waits for its disk', async () => {
    const network = new VirtualNetwork({ providers: { lookupMs: 300 } })
    network.addNode('holder', { delayMs: 10, diskMs: 25 }).blocks.add(megabyte)
    const fetcher = network.addNode('fetcher')
    await network.clock.wait(fetcher.exchange.getBlock(megabyte.cid))
    expect(fetcher.blocks.has(megabyte.cid)).toBe(true)
    expect(network.clock.now()).toBeGreaterThanOrEqual(300 + 4 * 20 + 20 + 25)
    expect(network.clock.now()).toBeLessThan(500)
  })
})
