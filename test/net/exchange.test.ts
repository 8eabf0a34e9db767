import { multiaddr } from '@multiformats/multiaddr'
import { CID } from 'multiformats/cid'
import { expect, onTestFinished, test, vi } from 'vitest'
import type { Block } from '../../src/common/content/block.ts'
import { KiB, MiB } from '../../src/common/text/units.ts'
import { IDLE_STREAM_MS, WRITE_STALL_MS } from '../../src/defaults/network.ts'
import { STREAM_WINDOW_BYTES } from '../../src/defaults/transport.ts'
import { bitswap } from '../../src/net/bitswap/service.ts'
import { seededBytes, sha256Hex } from '../support/bytes.ts'
import { uploadOf } from '../support/daemon.ts'
import { daemonWith } from './daemon.ts'
import { frameOf, mockPeer, PATIENT, plainPeer, rawBlock, wantOf } from './support.ts'

const quiet = { 'Routing.Type': 'none' }

function inMemory(held: Block[] = []) {
  const blocks = new Map(held.map((block) => [`${block.cid}`, block]))
  return {
    size: async (cid: CID) => blocks.get(`${cid}`)?.bytes.length,
    get: async (cid: CID) => blocks.get(`${cid}`),
    put: async (block: Block) => void blocks.set(`${block.cid}`, block),
  }
}

async function engineWith(held: Block[] = []) {
  const node = await plainPeer({ services: { bitswap: bitswap({ blocks: inMemory(held) }) } })
  return { node, address: `${node.getMultiaddrs()[0]}`, exchange: node.services.bitswap.exchange }
}

const someBlocks = (count: number, size: number) =>
  Promise.all(Array.from({ length: count }, (_, index) => rawBlock(seededBytes(`${index}`, size))))

/** Timers still run by themselves, and can also be jumped over. */
function jumpableTimers() {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'], shouldAdvanceTime: true })
  onTestFinished(() => void vi.useRealTimers())
}

test('the engine fetches from a daemon as a service of a plain libp2p, also after a restart', async () => {
  const seeder = await daemonWith(quiet)
  const { node } = await engineWith()
  for (const text of ['before', 'after']) {
    const cid = CID.parse(await seeder.add(text, { 'raw-leaves': true }))
    await node.dial(multiaddr(seeder.address))
    expect(Buffer.from((await node.services.bitswap.exchange.getBlock(cid)).bytes).toString()).toBe(text)
    await node.stop()
    expect(() => node.services.bitswap.exchange).toThrow('not started')
    await node.start()
  }
})

test('hundreds of replies at once, each on a stream of its own, all arrive and leave no stream open', async () => {
  const blocks = await someBlocks(300, 2 * KiB)
  const fetcher = await daemonWith(quiet)
  const peer = await mockPeer(fetcher.address)
  const fetched = Promise.all(blocks.map(({ cid }) => fetcher.network.exchange.getBlock(cid)))
  await expect.poll(() => peer.wanted().length, PATIENT).toBeGreaterThan(0)
  await Promise.all(blocks.map((block) => peer.send({ blocks: [block] })))
  expect((await fetched).map(({ bytes }) => sha256Hex(bytes))).toEqual(blocks.map(({ bytes }) => sha256Hex(bytes)))
  await expect.poll(() => peer.connection.streams.filter((each) => each.direction === 'outbound'), PATIENT).toEqual([])
})

test.each(['/ipfs/bitswap', '/ipfs/bitswap/1.0.0', '/ipfs/bitswap/1.1.0'])(
  'a peer with only %s is served',
  async (protocol) => {
    const seeder = await daemonWith(quiet)
    const cid = CID.parse(await seeder.add('for an old peer'))
    const peer = await mockPeer(seeder.address, { protocol })
    await peer.send({ wants: [wantOf(cid)] })
    await expect.poll(() => peer.blocks().map((block) => `${block.cid}`), PATIENT).toEqual([`${cid}`])
  },
)

test('wants are sent again when the peer resets their stream', async () => {
  const { address, exchange } = await engineWith()
  const block = await rawBlock(Buffer.from('late'))
  const peer = await mockPeer(address)
  const fetched = exchange.getBlock(block.cid)
  await expect.poll(peer.wanted, PATIENT).toContain(`${block.cid}`)
  peer.messages.length = 0
  peer.inbound[0]!.abort(new Error('idle for too long'))
  await expect.poll(peer.wanted, PATIENT).toContain(`${block.cid}`)
  await peer.send({ blocks: [block] })
  expect((await fetched).cid).toEqual(block.cid)
})

test('an idle stream is closed before Helia would reset it, and the next reply opens another', async () => {
  jumpableTimers()
  const blocks = await someBlocks(2, 100)
  const peer = await mockPeer((await engineWith(blocks)).address)
  await peer.send({ wants: [wantOf(blocks[0]!.cid)] })
  await vi.waitUntil(() => peer.blocks().length === 1, PATIENT)
  await peer.inbound[0]!.close()
  await vi.advanceTimersByTimeAsync(IDLE_STREAM_MS)
  await vi.waitUntil(() => peer.inbound[0]!.status !== 'open', PATIENT)
  expect(peer.inbound[0]!.status).toBe('closed')
  await peer.send({ wants: [wantOf(blocks[1]!.cid)] })
  await vi.waitUntil(() => peer.blocks().length === 2, PATIENT)
  expect(peer.inbound).toHaveLength(2)
})

test('a peer that does not read is sent no more than its window, and is dropped in the end', async () => {
  jumpableTimers()
  const blocks = await someBlocks(40, MiB / 4)
  const { address, exchange } = await engineWith(blocks)
  const peer = await mockPeer(address, { reads: false })
  await peer.send({ wants: blocks.map(({ cid }) => wantOf(cid)) })
  await vi.waitUntil(() => (peer.inbound[0]?.readBufferLength ?? 0) > 200 * KiB, PATIENT)
  await vi.advanceTimersByTimeAsync(WRITE_STALL_MS / 2)
  expect(exchange.stats().bytesSent).toBeLessThan(2 * MiB)
  expect(exchange.peers()).toEqual([peer.id])
  await vi.advanceTimersByTimeAsync(WRITE_STALL_MS)
  await vi.waitUntil(() => exchange.peers().length === 0, PATIENT)
})

test('a sender is held back while the engine takes no more', async () => {
  const { address } = await daemonWith(quiet)
  const peer = await mockPeer(address)
  const stream = await peer.open()
  const unasked = frameOf({ blocks: [await rawBlock(seededBytes('unasked', MiB))] })
  const total = 400 * unasked.length
  for (let sent = 0; sent < total; sent += unasked.length) stream.send(unasked)
  await expect.poll(() => total - stream.writeBufferLength, PATIENT).toBeGreaterThan(2 * STREAM_WINDOW_BYTES)
  await peer.open()
  expect(stream.writeBufferLength).toBeGreaterThan(total / 2)
  expect(stream.status).toBe('open')
  peer.connection.abort(new Error('done'))
})

test.each([
  [true, true, true],
  [true, false, false],
  [false, true, false],
])(
  'with wire compression %s at the seeder and %s at the fetcher, text shrinks: %s',
  async (atSeeder, atFetcher, shrinks) => {
    const seeder = await daemonWith({ ...quiet, 'Swarm.WireCompression': atSeeder })
    const fetcher = await daemonWith({ ...quiet, 'Swarm.WireCompression': atFetcher })
    const text = Array.from({ length: 60_000 }, (_, line) => `this is line number ${line}\n`).join('')
    const cid = await seeder.add(text)
    await fetcher.connect(seeder.address)
    expect(await (await fetcher.rpc('cat', { arg: cid })).text()).toBe(text)
    const { TotalIn } = await fetcher.json('stats/bw', { peer: seeder.peerId })
    expect(TotalIn < text.length / 2).toBe(shrinks)
    expect(TotalIn > text.length).toBe(!shrinks)
  },
)

test.each(['Up', 'Down'])('Swarm.BandwidthLimit.%s slows a transfer', async (direction) => {
  const limited = { ...quiet, [`Swarm.BandwidthLimit.${direction}`]: '2 MiB' }
  const seeder = await daemonWith(direction === 'Up' ? limited : quiet)
  const fetcher = await daemonWith(direction === 'Down' ? limited : quiet)
  const cid = await seeder.add(seededBytes('limited', 3 * MiB), { chunker: 'size-65536' })
  await fetcher.connect(seeder.address)
  const startedAt = performance.now()
  expect((await (await fetcher.rpc('cat', { arg: cid })).arrayBuffer()).byteLength).toBe(3 * MiB)
  // Only a lower bound, which a busy machine cannot break.
  expect(performance.now() - startedAt).toBeGreaterThan(1000)
})

test('only the peers in Swarm.AllowedFetchers are sent blocks', async () => {
  const friend = await daemonWith(quiet)
  const seeder = await daemonWith({ ...quiet, 'Swarm.AllowedFetchers': [friend.peerId] })
  const cid = await seeder.add('for friends')
  const stranger = await mockPeer(seeder.address)
  await stranger.send({ wants: [wantOf(CID.parse(cid))] })
  await expect.poll(() => stranger.messages, PATIENT).toMatchObject([{ blocks: [], presences: [{ have: false }] }])
  await friend.connect(seeder.address)
  expect(await (await friend.rpc('cat', { arg: cid })).text()).toBe('for friends')
})

test('a stop does not wait for a peer that reads nothing', async () => {
  const seeder = await daemonWith(quiet)
  const blocks = await someBlocks(4, MiB)
  for (const { bytes } of blocks) await seeder.json('block/put', {}, uploadOf({ bytes }))
  const peer = await mockPeer(seeder.address, { reads: false })
  await peer.send({ wants: blocks.map(({ cid }) => wantOf(cid)) })
  await expect.poll(() => peer.inbound[0]?.readBufferLength, PATIENT).toBeGreaterThan(0)
  peer.wire.pause()
  const [connection] = seeder.network.libp2p.getConnections()
  await seeder.node.stop()
  expect(connection!.status).not.toBe('open')
})
