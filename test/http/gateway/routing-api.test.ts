import { generateKeyPair } from '@libp2p/crypto/keys'
import { multiaddr } from '@multiformats/multiaddr'
import { afterAll, beforeAll, expect, onTestFinished, test, vi } from 'vitest'
import { recordMaker } from '../../../src/http/gateway/routing/records.ts'
import { IpnsName } from '../../../src/names/ipns-name.ts'
import { signRecord } from '../../../src/names/record.ts'
import { parsePeerId } from '../../../src/net/addresses.ts'
import { parseJsonLines, startDaemon, type TestDaemon } from '../../support/daemon.ts'
import { ask } from './support.ts'

const PATIENT = { timeout: 60_000, interval: 50 }
const RECORD = 'application/vnd.ipfs.ipns-record'
const UNKNOWN_CID = 'bafkreifzjut3te2nhyekklss27nh3k72ysco7y32koao5eei66wof36n5e'
const UNKNOWN_PEER = '12D3KooWKnDdG3iXw9eTFijk3EWSunZcFi54Zka4wmtqtt6rPxc8'

let router: TestDaemon
let seeder: TestDaemon
let cid: string

const get = (path: string, init?: RequestInit) => fetch(`${router.gatewayUrl}/routing/v1/${path}`, init)
const json = async (path: string) => (await get(path)).json() as any
const seederRecord = () => ({ Schema: 'peer', ID: seeder.peerId, Addrs: [seeder.address.split('/p2p/')[0]] })

beforeAll(async () => {
  router = await startDaemon({
    config: { 'Gateway.PublicGateways': { 'content.example': { Paths: ['/ipfs'], NoDNSLink: true } } },
  })
  seeder = await startDaemon()
  await seeder.connect(router.address)
  cid = await seeder.add('found through the gateway')
  await vi.waitFor(async () => expect((await json(`providers/${cid}`)).Providers).toHaveLength(1), PATIENT)
})
afterAll(() => Promise.all([router.stop(), seeder.stop()]))

test('providers come as one list, or line by line, and may be cached', async () => {
  expect(await json(`providers/${cid}`)).toEqual({ Providers: [seederRecord()] })
  const streamed = await get(`providers/${cid}`, {
    headers: { accept: 'application/x-ndjson, application/json;q=0.8' },
  })
  expect(parseJsonLines(await streamed.text())).toEqual([seederRecord()])
  expect(Object.fromEntries(streamed.headers)).toMatchObject({
    'content-type': 'application/x-ndjson',
    'cache-control': 'public, max-age=300',
    'access-control-allow-origin': '*',
    vary: 'Accept',
  })
})

test('nothing found is an empty answer, cached briefly', async () => {
  const answer = await get(`providers/${UNKNOWN_CID}`)
  expect([answer.status, answer.headers.get('cache-control')]).toEqual([200, 'public, max-age=15'])
  expect(await answer.json()).toEqual({ Providers: [] })
  expect(await json(`peers/${UNKNOWN_PEER}`)).toEqual({ Peers: [] })
  expect(await json(`providers/${cid}?filter-addrs=webrtc-direct`)).toEqual({ Providers: [] })
})

test('a peer is found by its id in either form', async () => {
  for (const id of [seeder.peerId, parsePeerId(seeder.peerId).toCID()]) {
    expect(await json(`peers/${id}`)).toEqual({ Peers: [seederRecord()] })
  }
  expect((await json(`peers/${router.peerId}`)).Peers).toMatchObject([{ ID: router.peerId }])
})

test.each([
  ['filter-addrs=ws', ['/ip4/11.0.0.1/tcp/2/ws']],
  ['filter-addrs=TCP,!ws', ['/ip4/11.0.0.1/tcp/1']],
  ['filter-addrs=!tcp&filter-protocols=unknown,transport-bitswap', ['/ip4/11.0.0.1/udp/3/quic-v1']],
  ['filter-addrs=unknown', undefined],
  ['filter-protocols=transport-bitswap', undefined],
])('%s leaves %j', (query, addresses) => {
  const multiaddrs = ['tcp/1', 'tcp/2/ws', 'udp/3/quic-v1'].map((rest) => multiaddr(`/ip4/11.0.0.1/${rest}`))
  expect(recordMaker(new URLSearchParams(query))({ id: parsePeerId(UNKNOWN_PEER), multiaddrs })?.Addrs).toEqual(
    addresses,
  )
})

test('a signed record is taken, passed on and given back; a forged, old or long one is refused', async () => {
  const [key, other] = await Promise.all([generateKeyPair('Ed25519'), generateKeyPair('Ed25519')])
  const name = new IpnsName(key.publicKey.toMultihash())
  const fields = { value: `/ipfs/${cid}`, lifetimeMs: 3_600_000, ttlMs: 60_000, v1Compatible: true }
  const signed = async (sequence: bigint, by = key) => (await signRecord(by, { ...fields, sequence })).bytes
  const put = async (body: Uint8Array) =>
    (await get(`ipns/${name}`, { method: 'PUT', headers: { 'content-type': RECORD }, body })).status

  const missing = await get(`ipns/${name}`)
  expect([missing.status, missing.headers.get('content-type')]).toEqual([200, 'text/plain; charset=utf-8'])
  const record = await signed(2n)
  expect(await put(record)).toBe(200)
  for (const bad of [await signed(3n, other), await signed(1n), new Uint8Array(20_000)])
    expect(await put(bad)).toBe(400)

  const answer = await get(`ipns/${name}`, { headers: { accept: RECORD } })
  expect([answer.headers.get('content-type'), answer.headers.get('cache-control')]).toEqual([
    RECORD,
    'public, max-age=60',
  ])
  expect(Buffer.compare(await answer.bytes(), record)).toBe(0)
  expect(await seeder.json('name/resolve', { arg: String(name) })).toEqual({ Path: `/ipfs/${cid}` })
  expect((await get(`ipns/${name}`, { method: 'OPTIONS' })).headers.get('access-control-allow-methods')).toContain(
    'PUT',
  )
})

test.each([
  ['providers/nonsense', {}, 400],
  ['peers/nonsense', {}, 400],
  ['ipns/example.com', {}, 400],
  [`providers/${UNKNOWN_CID}`, { headers: { accept: 'text/csv' } }, 400],
  [`ipns/${UNKNOWN_PEER}`, { headers: { accept: 'application/json' } }, 406],
  [`ipns/${UNKNOWN_PEER}`, { method: 'PUT', body: 'text' }, 406],
  [`providers/${UNKNOWN_CID}`, { method: 'PUT' }, 405],
  ['providers', {}, 404],
])('%s with %j is refused with %d', async (path, init, status) => {
  expect((await get(path, init)).status).toBe(status)
})

test('it is not served where the config or the host says otherwise', async () => {
  const path = `/routing/v1/peers/${seeder.peerId}`
  const statusAt = async (host: string) => (await ask(router, path, { host })).status
  expect(await statusAt('localhost')).toBe(200)
  expect(await statusAt('content.example')).toBe(404)
  expect(await statusAt('bafkqaaa.ipfs.localhost')).not.toBe(200)

  const closed = await startDaemon({ online: false, config: { 'Gateway.ExposeRoutingAPI': false } })
  onTestFinished(() => closed.stop())
  expect((await fetch(closed.gatewayUrl + path)).status).toBe(404)
  expect((await fetch(`${closed.gatewayUrl}/routing/v1/ipns/${UNKNOWN_PEER}`, { method: 'PUT' })).status).toBe(405)
})
