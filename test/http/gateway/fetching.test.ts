import { setTimeout as delay } from 'node:timers/promises'
import { CID } from 'multiformats/cid'
import { expect, test } from 'vitest'
import { collectBytes, seededBytes } from '../../support/bytes.ts'
import { addFileWithHole } from '../../support/content.ts'
import type { TestDaemon } from '../../support/daemon.ts'
import { addSite, ask, open, startForTest } from './support.ts'

const absent = 'bafkreiclt4wdev335mplzcvsuhrcn6vksf3kqhgu53n2uixyudnzdglswu'
const patience = { timeout: 60_000 }
const wantsOf = (daemon: TestDaemon) => daemon.node.requireNetwork().exchange.wantlist().length

async function connected(config: object) {
  const [gateway, seeder] = await Promise.all([startForTest(config, true), startForTest({}, true)])
  await gateway.connect(seeder.address)
  return { gateway, seeder }
}

test('a range, entity-bytes and HEAD fetch only the blocks that they need', async () => {
  const { gateway, seeder } = await connected({})
  const content = seededBytes('video', 20 * 262_144)
  const path = `/ipfs/${await seeder.add(content)}`
  const stored = async (count: number) => {
    await expect.poll(() => gateway.node.repo.store.usage().blocks, patience).toBe(count)
    expect([wantsOf(gateway), gateway.node.requireNetwork().exchange.stats().blocksReceived]).toEqual([0, count])
  }
  expect((await ask(gateway, path, { 'cache-control': 'only-if-cached' })).status).toBe(412)
  expect((await ask(gateway, `${path}?filename=a.mp4`, {}, 'HEAD')).headers['content-length']).toBe(`${content.length}`)
  await stored(1)
  expect((await ask(gateway, path, { range: 'bytes=2621000-2622000' })).bytes).toEqual(
    content.subarray(2_621_000, 2_622_001),
  )
  await stored(3)
  await ask(gateway, `${path}?format=car&entity-bytes=-5:*`)
  await stored(4)
  expect((await ask(gateway, path)).bytes.equals(content)).toBe(true)
})

test('a timeout is a 504 that names the block and who was asked; later, it breaks the reply off', async () => {
  const { gateway, seeder } = await connected({ 'Gateway.RetrievalTimeout': '1s' })
  await expect.poll(() => gateway.node.requireNetwork().exchange.peers(), patience).toEqual([seeder.peerId])
  const { cid } = await addFileWithHole(gateway)
  const cutOff = [`/ipfs/${cid}`, `/ipfs/${cid}?format=car`, `/ipfs/${cid}?format=tar`].map((path) =>
    expect(ask(gateway, path)).rejects.toThrow(),
  )
  const page = ask(gateway, `/ipfs/${absent}`, { accept: 'text/html' })
  const { status, text, headers } = await ask(gateway, `/ipfs/${absent}`)
  expect((await page).text).toContain(`href="https://check.ipfs.network/?cid=${absent}"`)
  expect([status, headers['retry-after']]).toEqual([504, '60'])
  expect(text).toContain(absent)
  expect(text).toMatch(/1 peer/)
  await Promise.all(cutOff)
  expect(wantsOf(gateway)).toBe(0)
})

test('a client that leaves cancels its wants, and frees its place', async () => {
  const { gateway, seeder } = await connected({ 'Gateway.MaxConcurrentRequests': 1, 'Gateway.RetrievalTimeout': '0s' })
  const wantsAtSeeder = () => seeder.node.requireNetwork().exchange.ledger(gateway.peerId)?.wants
  const leave = new AbortController()
  const request = fetch(`${gateway.gatewayUrl}/ipfs/${absent}`, { signal: leave.signal }).catch(() => {})
  await expect.poll(wantsAtSeeder, patience).toBe(1)
  expect((await ask(gateway, '/ipfs/bafkqaaa')).status).toBe(429)
  leave.abort()
  await request
  await expect.poll(() => [wantsOf(gateway), wantsAtSeeder()], patience).toEqual([0, 0])
  expect((await ask(gateway, '/ipfs/bafkqaaa')).status).toBe(200)

  const unread = await open(gateway, `/ipfs/${await gateway.add(Buffer.alloc(30_000_000))}`)
  unread.destroy()
  await expect.poll(async () => (await ask(gateway, '/ipfs/bafkqaaa')).status, patience).toBe(200)
})

test('a client that pauses for longer than the timeout still gets everything', async () => {
  const gateway = await startForTest({ 'Gateway.RetrievalTimeout': '2s' })
  const response = await open(gateway, `/ipfs/${await gateway.add(Buffer.alloc(30_000_000))}`)
  await delay(2500)
  expect((await collectBytes(response)).length).toBe(30_000_000)
})

test('with NoFetch, what is not here is a 404 and nobody is asked', async () => {
  const { gateway, seeder } = await connected({ 'Gateway.NoFetch': true })
  const [theirs, ours] = [await seeder.add('theirs'), await gateway.add('ours')]
  expect([(await ask(gateway, `/ipfs/${theirs}`)).status, (await ask(gateway, `/ipfs/${ours}`)).text]).toEqual([
    404,
    'ours',
  ])
  expect(await gateway.node.repo.blocks.size(CID.parse(theirs))).toBeUndefined()
})

test('with NoFetch, a name is still looked up', async () => {
  const config = { 'Routing.Type': 'dhtserver', 'Gateway.NoFetch': true }
  const [gateway, owner] = await Promise.all([startForTest(config, true), startForTest(config, true)])
  const { Name } = await owner.json('name/publish', { arg: await owner.add('ours'), 'allow-offline': true })
  await gateway.add('ours')
  await gateway.connect(owner.address)
  expect((await ask(gateway, `/ipns/${Name}`, { 'cache-control': 'only-if-cached' })).status).toBe(404)
  await expect.poll(async () => (await ask(gateway, `/ipns/${Name}`)).text, patience).toBe('ours')
})

test('MaxRequestDuration ends a request that waits for a block, and one whose client does not read', async () => {
  const gateway = await startForTest({ 'Gateway.MaxRequestDuration': '1s', 'Gateway.MaxConcurrentRequests': 1 }, true)
  expect(await ask(gateway, `/ipfs/${absent}`)).toMatchObject({
    status: 504,
    text: expect.stringContaining('MaxRequestDuration'),
  })
  expect(wantsOf(gateway)).toBe(0)
  const unread = await open(gateway, `/ipfs/${await gateway.add(Buffer.alloc(30_000_000))}`)
  unread.on('error', () => {})
  await expect.poll(async () => (await ask(gateway, '/ipfs/bafkqaaa')).status, patience).toBe(200)
  await expect(collectBytes(unread)).rejects.toThrow()
})

test('a listing marks the folders that a peer has, and does not wait long for one that nobody has', async () => {
  const { gateway, seeder } = await connected({})
  const files = { 'lost/': '', 'lost/a': 'a', 'there/': '', 'there/b': 'b', file: 'c', 'film.webm': 'd' }
  const root = await addSite(seeder, files, { pin: false })
  const cidOf = async (name: string) => (await seeder.json('resolve', { arg: `/ipfs/${root}/${name}` })).Path.slice(6)
  const [lost, film] = [await cidOf('lost'), await cidOf('film.webm')]
  await seeder.values('block/rm', { arg: lost })
  const rows = async () =>
    [...(await ask(gateway, `/ipfs/${root}/`)).text.matchAll(/<tr class="(\w+)"><td><a [^>]*>([^<]*)/g)].map(
      ([, kind, name]) => `${kind} ${name}`,
    )
  await expect.poll(rows, patience).toEqual(['file file', 'file film.webm', 'file lost', 'folder there'])
  expect([wantsOf(gateway), await gateway.node.repo.blocks.size(CID.parse(film))]).toEqual([0, undefined])
})

test('a stopping daemon answers a waiting request', async () => {
  const gateway = await startForTest({}, true)
  const waiting = ask(gateway, `/ipfs/${absent}`)
  await expect.poll(() => wantsOf(gateway), patience).toBe(1)
  await gateway.stop()
  expect(await waiting).toMatchObject({ status: 503, text: 'the node is stopping\n' })
})
