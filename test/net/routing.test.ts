import { once } from 'node:events'
import { createServer, type RequestListener } from 'node:http'
import type { AddressInfo } from 'node:net'
import { CID } from 'multiformats/cid'
import { describe, expect, onTestFinished, test } from 'vitest'
import { seededBytes } from '../support/bytes.ts'
import { daemonWith } from './daemon.ts'
import { never, PATIENT } from './support.ts'

type Daemon = Awaited<ReturnType<typeof daemonWith>>

const client = { 'Routing.Type': 'dhtclient' }
const providersOf = async (daemon: Daemon, cid: string) =>
  (await daemon.values('routing/findprovs', { arg: cid })).map(({ Responses }) => Responses[0].ID)
const peersOf = (daemon: Daemon) => daemon.network.libp2p.getPeers().map(String)
const cat = async (daemon: Daemon, cid: string) => (await daemon.rpc('cat', { arg: cid })).text()

test('given a CID and one unrelated peer, a node finds the content', async () => {
  const [hub, seeder, fetcher] = [await daemonWith(), await daemonWith(client), await daemonWith(client)]
  const cid = await seeder.add('found through the DHT')
  expect(await seeder.json('provide/stat')).toMatchObject({ State: 'waiting for a peer' })
  await seeder.connect(hub.address)
  await expect.poll(() => providersOf(hub, cid), PATIENT).toEqual([seeder.peerId])
  await fetcher.connect(hub.address)
  expect(await cat(fetcher, cid)).toBe('found through the DHT')
  expect(hub.network.exchange.stats().blocksSent).toBe(0)
})

test('a peer is found and reached by its id alone', async () => {
  const [hub, wanted, seeker] = [await daemonWith(), await daemonWith(client), await daemonWith(client)]
  await wanted.connect(hub.address)
  await seeker.connect(hub.address)
  const { Responses } = await seeker.json('routing/findpeer', { arg: wanted.peerId })
  expect(`${Responses[0].Addrs[0]}/p2p/${Responses[0].ID}`).toBe(wanted.address)
  await seeker.connect(`/p2p/${wanted.peerId}`)
  expect(peersOf(seeker)).toContain(wanted.peerId)
})

test.each([
  ['auto', ['/ipfs/lan/kad/1.0.0']],
  ['dhtclient', []],
  ['dhtserver', ['/ipfs/kad/1.0.0', '/ipfs/lan/kad/1.0.0']],
  ['none', []],
])('with Routing.Type %s a node on loopback serves %j', async (type, protocols) => {
  const { Protocols } = await (await daemonWith({ 'Routing.Type': type })).json('id')
  expect(Protocols.filter((protocol: string) => protocol.includes('/kad/'))).toEqual(protocols)
})

test.each([
  ['all', { root: true, leaf: true, unpinned: true }],
  ['pinned', { root: true, leaf: true, unpinned: false }],
  ['roots', { root: true, leaf: false, unpinned: false }],
])('the strategy %s announces %j', async (strategy, expected) => {
  const [hub, seeder] = [await daemonWith(), await daemonWith({ ...client, 'Provide.Strategy': strategy })]
  await seeder.connect(hub.address)
  const unpinned = await seeder.add('not pinned', { pin: false })
  const root = await seeder.add(seededBytes('leaves', 3000), { chunker: 'size-1024' })
  const leaf = (await seeder.json('refs', { arg: root })).Ref
  await expect.poll(() => seeder.network.announcer.status().state, PATIENT).toBe('idle')
  const known = async (cid: string) => (await providersOf(hub, cid)).includes(seeder.peerId)
  await expect
    .poll(async () => ({ root: await known(root), leaf: await known(leaf), unpinned: await known(unpinned) }), PATIENT)
    .toEqual(expected)
})

test('routing provide announces what the strategy leaves out', async () => {
  const [hub, seeder] = [await daemonWith(), await daemonWith({ ...client, 'Provide.Enabled': false })]
  const root = await seeder.add(seededBytes('leaves', 3000), { chunker: 'size-1024' })
  await seeder.connect(hub.address)
  expect(await providersOf(hub, root)).toEqual([])
  expect(await seeder.values('routing/provide', { arg: root, recursive: true, verbose: true })).toHaveLength(4)
  const leaf = (await seeder.json('refs', { arg: root })).Ref
  await expect.poll(() => providersOf(hub, leaf), PATIENT).toEqual([seeder.peerId])
})

test('provide once queues a DAG, reprovide begins a cycle, and stats dht lists the servers', async () => {
  const [hub, seeder] = [await daemonWith(), await daemonWith({ ...client, 'Provide.Strategy': 'roots' })]
  await seeder.connect(hub.address)
  const root = await seeder.add(seededBytes('once', 3000), { chunker: 'size-1024' })
  const leaf = (await seeder.json('refs', { arg: root })).Ref
  expect(await providersOf(seeder, leaf)).toEqual([seeder.peerId])
  expect(await providersOf(hub, leaf)).toEqual([])
  await seeder.json('provide/once', { arg: root, recursive: true })
  await expect.poll(() => providersOf(hub, leaf), PATIENT).toEqual([seeder.peerId])
  await expect.poll(() => seeder.network.announcer.status().state, PATIENT).toBe('idle')
  const { announced } = seeder.network.announcer.status()
  await seeder.json('routing/reprovide')
  expect(seeder.network.announcer.status().announced).toBe(announced + 1)
  expect(await seeder.cli(['stats', 'dht', 'lan'])).toContain(hub.peerId)
})

test('diag check says what keeps others from a file', async () => {
  const [hub, seeder] = [await daemonWith(), await daemonWith({ ...client, 'Provide.Enabled': false })]
  const cid = await seeder.add('why can nobody get this')
  const alone = await seeder.tryCli(['diag', 'check', cid])
  expect([alone.code, alone.stdout]).toEqual([1, expect.stringMatching(/problem +network: +0 peers/)])
  await seeder.connect(hub.address)
  expect((await seeder.tryCli(['diag', 'check', cid])).stdout).toMatch(
    /problem +announced: +0 of the 1 .*announcing is off/,
  )
  await seeder.json('routing/provide', { arg: cid })
  expect((await seeder.tryCli(['diag', 'check', cid])).stdout).toMatch(/ok +announced: +1 of the 1 /)
})

test('a fetch says what became of the providers', async () => {
  const [hub, seeder, fetcher] = [await daemonWith(), await daemonWith(client), await daemonWith(client)]
  await seeder.connect(hub.address)
  const cid = await seeder.add('its provider has left')
  await expect.poll(() => providersOf(hub, cid), PATIENT).toEqual([seeder.peerId])
  await seeder.node.stop()
  await fetcher.connect(hub.address)
  const attempt = async () => (await fetcher.rpc('cat', { arg: cid, timeout: '2s' })).text()
  await expect.poll(attempt, PATIENT).toContain('found 1 provider: 1 refused')
})

describe('delegated routing', () => {
  async function routerUrl(listener: RequestListener) {
    const server = createServer(listener).listen(0, '127.0.0.1')
    await once(server, 'listening')
    onTestFinished(() => void server.close().closeAllConnections())
    return `http://127.0.0.1:${(server.address() as AddressInfo).port}`
  }
  const recordOf = ({ peerId, address }: Daemon) => ({
    Schema: 'peer',
    ID: peerId,
    Addrs: ['bad', address.split('/p2p/')[0]],
  })
  const delegating = (...urls: string[]) =>
    daemonWith({ 'Routing.Type': 'delegated', 'Routing.DelegatedRouters': urls })

  test.each(['application/json', 'application/x-ndjson'])('content is found through an answer in %s', async (type) => {
    const seeder = await daemonWith({ 'Routing.Type': 'none' })
    const cid = await seeder.add('found through a router')
    const records = [null, { ID: 'no id' }, recordOf(seeder)]
    const url = await routerUrl((request, response) => {
      if (request.url !== `/routing/v1/providers/${CID.parse(cid).toV1()}`) return response.writeHead(404).end()
      response.writeHead(200, { 'content-type': type })
      response.end(
        type.endsWith('/json')
          ? JSON.stringify({ Providers: records })
          : records.map((each) => JSON.stringify(each)).join('\n'),
      )
    })
    const broken = await routerUrl((_request, response) => response.writeHead(500).end())
    expect(await cat(await delegating(broken, `${url}/`), cid)).toBe('found through a router')
  })

  test('a peer is found through a router', async () => {
    const wanted = await daemonWith({ 'Routing.Type': 'none' })
    const seeker = await delegating(
      await routerUrl((_request, response) => response.end(JSON.stringify({ Peers: [recordOf(wanted)] }))),
    )
    await seeker.connect(`/p2p/${wanted.peerId}`)
    expect(peersOf(seeker)).toEqual([wanted.peerId])
  })

  test('an answer without end is given up', async () => {
    const seeker = await delegating(
      await routerUrl((_request, response) => void response.write(Buffer.alloc(2_000_000, ' '))),
    )
    const cid = CID.parse(await seeker.add('anything'))
    expect(await Array.fromAsync(seeker.network.routing.findProviders(cid, never))).toEqual([])
  })
})
