import { createInterface } from 'node:readline'
import { Readable } from 'node:stream'
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest'
import { parseCid } from '../../src/common/content/ipfs-path.ts'
import { MiB } from '../../src/common/text/units.ts'
import { PINS_PER_LISTING_PAGE } from '../../src/defaults/repo.ts'
import { seededBytes } from '../support/bytes.ts'
import { startDaemon, type TestDaemon } from '../support/daemon.ts'

const patience = { timeout: 60_000 }
const config = { 'Routing.Type': 'none' }
let seeder: TestDaemon
let node: TestDaemon

beforeAll(async () => {
  ;[seeder, node] = await Promise.all([startDaemon({ config }), startDaemon({ config })])
  await node.connect(seeder.address)
})
afterAll(() => Promise.all([seeder.stop(), node.stop()]))

async function readOffline(daemon: TestDaemon, arg: string) {
  return Buffer.from(await (await daemon.rpc('cat', { arg, offline: true })).arrayBuffer())
}

async function linksOf(daemon: TestDaemon, arg: string): Promise<string[]> {
  return (await daemon.values('refs', { arg })).map((value) => value.Ref)
}

test('pin add fetches the whole DAG, which then outlasts collection', async () => {
  const bytes = seededBytes('whole', 3 * MiB)
  const arg = await seeder.add(bytes)
  const values = await node.values('pin/add', { arg, progress: true })
  const Bytes = (await node.json('files/stat', { arg: `/ipfs/${arg}` })).CumulativeSize
  expect(values.slice(-2)).toEqual([{ Progress: 13, Bytes, TotalBytes: Bytes }, { Pins: [arg] }])
  await node.values('repo/gc')
  expect((await readOffline(node, arg)).equals(bytes)).toBe(true)
})

test('pin add --progress gives the total while it waits, off a terminal too', async () => {
  const bytes = seededBytes('half here', MiB)
  const arg = await seeder.add(bytes, { pin: false })
  const TotalBytes = (await seeder.json('files/stat', { arg: `/ipfs/${arg}` })).CumulativeSize
  const [first] = await linksOf(seeder, arg)
  await seeder.values('block/rm', { arg: first! })
  const reply = await node.rpc('pin/add', { arg, progress: true })
  for await (const line of createInterface(Readable.fromWeb(reply.body as any))) {
    const report = JSON.parse(line)
    if (report.Progress !== 4) continue
    expect(report).toEqual({ Progress: 4, Bytes: expect.closeTo(0.75 * MiB, -3), TotalBytes })
    await seeder.add(bytes)
  }
  expect((await node.tryCli(['pin', 'add', '--progress', arg])).stderr).toContain('100%  1 MiB / 1 MiB')
})

test('pin ls gives one object, and one line a pin, however many pages the pins fill', async () => {
  const daemon = await startDaemon({ config })
  onTestFinished(() => daemon.stop())
  const numbers = Uint32Array.from({ length: 2 * PINS_PER_LISTING_PAGE }, (_, index) => index)
  const arg = await daemon.add(Buffer.from(numbers.buffer), { chunker: 'size-4' })
  const streamed = (await daemon.values('pin/ls', { stream: true })).map(({ Cid }) => Cid)
  expect(streamed.length).toBeGreaterThan(2 * PINS_PER_LISTING_PAGE)
  const reply = await (await daemon.rpc('pin/ls')).text()
  expect(Object.keys(JSON.parse(reply).Keys)).toEqual(streamed)
  expect(await daemon.cli(['pin', 'ls', '--encoding', 'json'])).toBe(reply.trim())
  expect((await daemon.cli(['pin', 'ls', '--stream=false', '-q'])).split('\n')).toEqual(streamed)

  const onePage = [arg, ...streamed.slice(1, PINS_PER_LISTING_PAGE)]
  const listed = await daemon.cli(['pin', 'ls', '--encoding', 'json', ...onePage])
  expect(Object.keys(JSON.parse(listed).Keys)).toEqual(onePage)
})

test('a pin that times out names the block, and pins none of its arguments', async () => {
  const here = await seeder.add('here')
  const nowhere = await seeder.add('nowhere', { 'only-hash': true })
  await expect(node.values('pin/add', { arg: [here, nowhere], timeout: '1s' })).rejects.toThrow(
    new RegExp(`${here}|${nowhere}`),
  )
  await expect(node.values('pin/ls', { arg: here })).rejects.toThrow('is not pinned')
})

test('a background pin shows its bytes, peers and why it waits, and ends when the block turns up', async () => {
  const bytes = seededBytes('background', 2 * MiB)
  const arg = await seeder.add(bytes, { pin: false })
  const withheld = (await linksOf(seeder, arg)).at(-1)!
  await seeder.values('block/rm', { arg: withheld })
  expect(await node.cli(['pin', 'add', '--background', '--name', 'later', arg])).toBe(
    `pinning ${arg} in the background`,
  )
  await expect
    .poll(() => node.json('pin/status'), patience)
    .toMatchObject({ Cid: arg, Name: 'later', State: 'waiting', Blocks: 8, Peers: [{ Peer: seeder.peerId }] })
  expect(await node.cli(['pin', 'status'])).toMatch(
    new RegExp(`^${arg} waiting later\n  1.75 MiB in 8 blocks.*${withheld}`, 's'),
  )
  await node.values('repo/gc')
  const { BlocksReceived } = await node.json('bitswap/stat')

  await seeder.add(bytes)
  await expect.poll(() => node.json('pin/status', { arg }), patience).toMatchObject({ State: 'pinned', Name: 'later' })
  expect(await node.values('pin/status')).toEqual([])
  expect((await node.json('bitswap/stat')).BlocksReceived).toBe(BlocksReceived + 1)
})

test('pin rm calls off a background pin and its wants', async () => {
  const arg = await seeder.add('never', { 'only-hash': true })
  await node.values('pin/add', { arg, background: true })
  await expect.poll(() => node.json('bitswap/wantlist'), patience).toEqual({ Keys: [{ '/': arg }] })
  await node.values('pin/rm', { arg })
  expect((await node.json('bitswap/wantlist')).Keys ?? []).toEqual([])
  await expect(node.values('pin/status', { arg })).rejects.toThrow('neither pinned nor being pinned')
})

test('pin verify finds a missing leaf, and pin add mends it', async () => {
  const arg = await seeder.add(seededBytes('mend', MiB), { 'raw-leaves': true })
  await node.values('pin/add', { arg })
  const [lost] = await linksOf(node, arg)
  await node.node.repo.store.remove(parseCid(lost!))
  expect(await node.values('pin/verify')).toEqual([{ Cid: arg, BadNodes: [{ Cid: lost, Err: expect.any(String) }] }])
  await node.values('pin/add', { arg })
  expect(await node.values('pin/verify')).toEqual([])
})

test('pin update keeps the old pin when the new content cannot be had', async () => {
  const old = await node.add('old')
  const next = await seeder.add('next', { 'only-hash': true })
  await expect(node.values('pin/update', { arg: [old, next], offline: true })).rejects.toThrow(next)
  expect((await node.json('pin/ls', { arg: old })).Keys[old].Type).toBe('recursive')
})

test("a pin's name cannot steer the terminal", async () => {
  const arg = await node.add('named')
  await node.values('pin/add', { arg, name: 'a\x1b[2J\nb' })
  const text = await node.cli(['pin', 'ls', '--name', '2J'])
  expect(text).toContain(`${arg} recursive a`)
  expect([...text].filter((character) => character < ' ')).toEqual([])
})
