import { readFile } from 'node:fs/promises'
import { zstdCompressSync } from 'node:zlib'
import type { MessageStream, Stream } from '@libp2p/interface'
import { multiaddr } from '@multiformats/multiaddr'
import { varint } from 'multiformats'
import { CID } from 'multiformats/cid'
import { afterAll, afterEach, beforeAll, expect, test } from 'vitest'
import { builtBarter, type Daemon, startDaemon } from '../../scripts/support/daemon.ts'
import { shapeAddress } from '../../scripts/support/shaped-link.ts'
import { KiB, MiB } from '../../src/common/text/units.ts'
import { MAX_UNFINISHED_FRAMES } from '../../src/defaults/network.ts'
import { MAX_STREAMS_PER_CONNECTION } from '../../src/defaults/transport.ts'
import { seededBytes, sha256Hex } from '../support/bytes.ts'
import { uploadOf } from '../support/daemon.ts'
import { daemonWith } from './daemon.ts'
import { BITSWAP, closed, frameOf, mockPeer, PATIENT, rawBlock, wantOf } from './support.ts'

// One daemon, in a process of its own, meets them all: a crash, or memory that adds up, shows in every later test.
let daemon: Daemon
let held: CID[]
let calmBytes: number

const json = async (route: string, query = {}, body?: FormData) =>
  (await daemon.rpc(route, query, { body })).json() as any

beforeAll(async () => {
  daemon = await startDaemon(builtBarter, { config: { 'Routing.Type': 'dhtserver', 'Provide.Enabled': false } })
  const put = async (seed: number) =>
    (await json('block/put', {}, uploadOf({ block: seededBytes(`${seed}`, MiB) }))).Key
  held = (await Promise.all([0, 1, 2, 3, 4, 5, 6, 7].map(put))).map((key) => CID.parse(key))
  calmBytes = await peakBytes()
})
afterAll(() => daemon.stop())

const misbehaving: Awaited<ReturnType<typeof mockPeer>>[] = []

async function badPeer(options?: Parameters<typeof mockPeer>[1]) {
  const peer = await mockPeer(daemon.address, options)
  misbehaving.push(peer)
  return peer
}

/** An honest peer is served beside the others, memory has stayed low, and nothing is kept of any once they leave. */
async function expectUnharmed() {
  const honest = await badPeer()
  await honest.send({ wants: [wantOf(held[0]!)] })
  await expect.poll(() => honest.blocks().length, PATIENT).toBe(1)
  for (const { connection } of misbehaving.splice(0)) connection.abort(new Error('leaving'))
  await expect.poll(async () => (await json('swarm/peers')).Peers, PATIENT).toBeNull()
  expect((await json('bitswap/stat')).Peers ?? []).toEqual([])
  // Run from source, a daemon also holds a compiler. A built one is at about 200 MiB here, and must stay under 450.
  expect((await peakBytes()) - calmBytes).toBeLessThan(240 * MiB)
}

/** Linux alone keeps the peak. */
async function peakBytes() {
  if (process.platform !== 'linux') return 0
  return Number(/VmHWM:\s*(\d+)/.exec(await readFile(`/proc/${daemon.service.child.pid}/status`, 'utf8'))![1]) * KiB
}

afterEach(() => expect(daemon.service.child.exitCode, daemon.service.output().slice(-2000)).toBeNull())

const lengthPrefix = (length: number) => varint.encodeTo(length, new Uint8Array(varint.encodingLength(length)))

function yamuxHeader(type: number, flags: number, streamId: number, length: number) {
  const header = Buffer.from([0, type, 0, flags, 0, 0, 0, 0, 0, 0, 0, 0])
  header.writeUInt32BE(streamId, 4)
  header.writeUInt32BE(length, 8)
  return header
}

/** Sends until the other side ends it or `limit` bytes have gone, and says how many did. */
async function pour(stream: MessageStream, chunk: () => Uint8Array, limit: number) {
  let sent = 0
  while (sent < limit && stream.status === 'open') {
    const bytes = chunk()
    sent += bytes.length
    if (stream.send(bytes)) await new Promise(setImmediate)
    else
      await expect
        .poll(() => stream.status !== 'open' || !stream.writableNeedsDrain, { ...PATIENT, interval: 1 })
        .toBe(true)
  }
  return sent
}

const wasReset = (streams: Stream[]) => streams.filter(({ status }) => status === 'reset').length

test.each([
  ['longer than the limit', lengthPrefix(4 * MiB + 1)],
  ['whose length never ends', Buffer.alloc(1000, 0xff)],
  ['that is no message', Buffer.concat([lengthPrefix(1000), Buffer.alloc(1000, 0xff)])],
])('a frame %s costs its stream, and the connection goes on', async (_what, bytes) => {
  const peer = await badPeer()
  const stream = await peer.open()
  stream.send(bytes)
  await closed(stream)
  expect(stream.status).toBe('reset')
  await peer.send({ wants: [wantOf(held[1]!)] })
  await expect.poll(() => peer.blocks().length, PATIENT).toBe(1)
  await expectUnharmed()
})

test('a frame that is cut off is dropped, and one that drips in a byte at a time is served', async () => {
  const peer = await badPeer()
  const cut = await peer.open()
  cut.send(frameOf({ wants: [wantOf(held[1]!)] }).subarray(0, -1))
  await cut.close()
  const dripping = await peer.open()
  for (const byte of frameOf({ wants: [wantOf(held[2]!)] })) {
    dripping.send(Uint8Array.of(byte))
    await new Promise((resolve) => setTimeout(resolve, 1))
  }
  await expect.poll(() => peer.blocks().map(({ cid }) => `${cid}`), PATIENT).toEqual([`${held[2]}`])
  await expectUnharmed()
})

test('wrong bytes for a wanted block are not taken, and the right ones still are', async () => {
  const block = await rawBlock(seededBytes('wanted', 1000))
  const [liar, honest] = [await badPeer(), await badPeer()]
  const reply = daemon.rpc('block/get', { arg: `${block.cid}` })
  await expect.poll(liar.wanted, PATIENT).toContain(`${block.cid}`)
  const wrong = await rawBlock(seededBytes('wrong', 1000))
  await liar.send({ blocks: [{ cid: block.cid, bytes: wrong.bytes }] })
  await honest.send({ blocks: [block] })
  expect(Buffer.from(await (await reply).arrayBuffer())).toEqual(block.bytes)
  expect((await daemon.rpc('block/stat', { arg: `${wrong.cid}`, offline: true })).ok).toBe(false)
  await expectUnharmed()
})

test('a compressed block that expands without end costs its stream', async () => {
  const peer = await badPeer({ protocol: '/barter/bitswap-zstd/1.0.0' })
  const zstdFrame = zstdCompressSync(Buffer.alloc(128 * MiB))
  const bomb = frameOf({ blocks: [{ cid: held[0]!, bytes: Buffer.alloc(MiB), zstdFrame }] }, 'zstd')
  const streams = await Promise.all(Array.from({ length: 10 }, peer.open))
  for (const stream of streams) stream.send(bomb)
  await expect.poll(() => wasReset(streams), PATIENT).toBe(10)
  await expectUnharmed()
})

test('streams past the limit are refused', async () => {
  const peer = await badPeer()
  const opened = await Promise.allSettled(Array.from({ length: MAX_STREAMS_PER_CONNECTION + 100 }, peer.open))
  const accepted = opened.filter(({ status }) => status === 'fulfilled').length
  expect(accepted).toBeLessThanOrEqual(MAX_STREAMS_PER_CONNECTION)
  expect(accepted).toBeGreaterThan(MAX_STREAMS_PER_CONNECTION - 10)
  await expectUnharmed()
})

test('frames begun past the limit are refused', async () => {
  const peer = await badPeer()
  const streams = await Promise.all(Array.from({ length: MAX_UNFINISHED_FRAMES + 5 }, peer.open))
  for (const stream of streams) stream.send(Buffer.concat([lengthPrefix(4 * MiB), Buffer.alloc(10)]))
  await expect.poll(() => wasReset(streams), PATIENT).toBe(5)
  await expectUnharmed()
})

test('a peer that leaves many large frames unfinished is disconnected', async () => {
  const peer = await badPeer()
  const almost = Buffer.concat([lengthPrefix(4 * MiB), Buffer.alloc(4 * MiB - 1)])
  for (const stream of await Promise.all(Array.from({ length: 20 }, peer.open))) stream.send(almost)
  await closed(peer.wire)
  await expectUnharmed()
})

test('large DHT requests are refused at their first bytes', async () => {
  const { connection } = await badPeer()
  const almost = Buffer.concat([lengthPrefix(4_000_000), Buffer.alloc(3_999_999)])
  const streams = await Promise.all(Array.from({ length: 16 }, () => connection.newStream('/ipfs/kad/1.0.0')))
  for (const stream of streams) stream.send(almost)
  await expect.poll(() => streams.map(({ status }) => status), PATIENT).toEqual(Array(16).fill('reset'))
  await expectUnharmed()
})

test('a muxer frame without end is cut off', async () => {
  const { wire } = await badPeer()
  wire.send(yamuxHeader(0, 1, 1001, 2 ** 32 - 1))
  const chunk = Buffer.alloc(MiB)
  expect(await pour(wire, () => chunk, 200 * MiB)).toBeLessThan(100 * MiB)
  await expectUnharmed()
})

test('a flood of streams that are opened and reset is cut off', async () => {
  const { wire } = await badPeer()
  let id = 1001
  const pair = () => {
    id += 2
    return [yamuxHeader(1, 1, id, 0), yamuxHeader(1, 8, id, 0)]
  }
  wire.send(Buffer.concat(Array.from({ length: 50_000 }, pair).flat()))
  await closed(wire)
  await expectUnharmed()
})

test('a flood of pings from a peer that reads no answer does no harm', async () => {
  const { wire } = await badPeer()
  wire.pause()
  wire.send(Buffer.concat(Array(300_000).fill(yamuxHeader(2, 1, 0, 7))))
  await expectUnharmed()
})

test('floods of wants, cancels, HAVEs, unasked blocks and empty messages do no harm', async () => {
  const cids = await Promise.all(
    Array.from({ length: 1000 }, async (_, n) => (await rawBlock(Buffer.from(`${n}`))).cid),
  )
  const unasked = await rawBlock(seededBytes('unasked', 64 * KiB))
  const floods = [
    frameOf({ wants: cids.map((cid) => wantOf(cid)) }),
    frameOf({ wants: cids.map((cid) => wantOf(cid, { cancel: true })) }),
    frameOf({ presences: cids.map((cid) => ({ cid, have: true })) }),
    frameOf({ blocks: [unasked] }),
    Buffer.concat(Array(16_000).fill(frameOf({}))),
  ]
  for (const frame of floods) {
    const stream = await (await badPeer()).open()
    await pour(stream, () => frame, 8 * MiB)
  }
  expect((await daemon.rpc('block/stat', { arg: `${unasked.cid}`, offline: true })).ok).toBe(false)
  await expectUnharmed()
})

test('peers that ask for much and never read hold nobody up', async () => {
  for (const level of ['stream', 'socket', 'stream', 'socket']) {
    const peer = await badPeer({ reads: level === 'socket' })
    await peer.send({ wants: held.map((cid) => wantOf(cid)) })
    await expect.poll(() => peer.inbound.length, PATIENT).toBe(1)
    if (level === 'socket') peer.wire.pause()
  }
  await expectUnharmed()
})

test('a peer that is cut off three times is shut out', async () => {
  const { node, wire } = await badPeer()
  const offend = async (connection) => {
    const almost = Buffer.concat([lengthPrefix(4 * MiB), Buffer.alloc(4 * MiB - 1)])
    const streams = await Promise.all(Array.from({ length: 20 }, () => connection.newStream(BITSWAP)))
    for (const stream of streams) stream.send(almost)
    await expect.poll(() => connection.status, PATIENT).not.toBe('open')
  }
  wire.abort(new Error('beginning anew'))
  const dial = () => node.dial(multiaddr(daemon.address), { force: true })
  for (let count = 0; count < 3; count++) await offend(await dial())
  await expect(dial().then((connection) => connection.newStream(BITSWAP))).rejects.toThrow()
  await expectUnharmed()
})

type Peer = Awaited<ReturnType<typeof mockPeer>>
const endings: Record<string, (peer: Peer) => unknown> = {
  'resets the stream': ({ inbound }) => inbound[0]!.abort(new Error('reset')),
  'closes the stream': ({ inbound }) => inbound[0]!.close(),
  'closes the connection': ({ connection }) => connection.close().catch(() => {}),
  'resets the connection': ({ connection }) => connection.abort(new Error('reset')),
  'says GoAway': ({ wire }) => wire.send(yamuxHeader(3, 0, 0, 0)),
}

test.each(Object.keys(endings))(
  'a peer that %s in the middle of blocks, presences or wants does no harm',
  async (how) => {
    const missing = (await rawBlock(Buffer.from(how))).cid
    const leaving = new AbortController()
    daemon.rpc('block/get', { arg: `${missing}` }, { signal: leaving.signal }).catch(() => {})
    for (const wants of [held.map((cid) => wantOf(cid)), held.map((cid) => wantOf(cid, { type: 'have' })), []]) {
      const peer = await badPeer({ reads: false })
      await peer.send({ wants })
      await expect.poll(() => peer.inbound[0]?.readBufferLength, { ...PATIENT, interval: 1 }).toBeGreaterThan(0)
      await endings[how]!(peer)
    }
    leaving.abort()
    await expectUnharmed()
  },
)

test('a saturated link of 1 Mbit/s with a round trip of 300 ms keeps its one connection', async () => {
  const fetcher = await daemonWith({ 'Routing.Type': 'none' })
  const bytes = seededBytes('slow', 0.75 * MiB)
  const { Hash } = await json('add', {}, uploadOf({ file: bytes }))
  const link = await shapeAddress(daemon.address, { mbit: 1, roundTripMs: 300 })
  await fetcher.connect(link.address)
  const connections = [...fetcher.network.libp2p.getConnections()]
  const reply = await fetcher.rpc('cat', { arg: Hash })
  const fetched = Buffer.from(await reply.arrayBuffer())
  expect(reply.status, `${fetched.subarray(0, 300)}`).toBe(200)
  expect([fetched.length, sha256Hex(fetched)]).toEqual([bytes.length, sha256Hex(bytes)])
  expect(connections.map(({ status }) => status)).toEqual(['open'])
  expect(link.fromTarget.bytes).toBeLessThan(bytes.length * 1.05)
  await link.close()
})
