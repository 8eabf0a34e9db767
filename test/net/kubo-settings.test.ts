import { once } from 'node:events'
import { createServer } from 'node:http'
import type { AddressInfo } from 'node:net'
import { buffer } from 'node:stream/consumers'
import { expect, onTestFinished, test } from 'vitest'
import { version } from '../../src/common/version.ts'
import { parseConfig } from '../../src/config/parse.ts'
import { startDaemon } from '../support/daemon.ts'

async function daemonWith(config: object, online = true) {
  const daemon = await startDaemon({ config, online })
  onTestFinished(() => daemon.stop())
  return daemon
}

const methods = (routers: Record<string, string>) =>
  Object.fromEntries(Object.entries(routers).map(([method, RouterName]) => [method, { RouterName }]))

test('with Bitswap.ServerEnabled off a node fetches, and serves nothing', async () => {
  const [closed, open] = await Promise.all([
    daemonWith({ 'Bitswap.ServerEnabled': false, 'Version.AgentSuffix': 'shy' }),
    daemonWith({}),
  ])
  const [kept, shared] = [await closed.add('kept'), await open.add('shared')]
  await closed.connect(open.address)
  expect(await (await closed.rpc('cat', { arg: shared })).text()).toBe('shared')
  await expect(open.json('block/stat', { arg: kept, timeout: '1s' })).rejects.toThrow('context deadline exceeded')
  expect((await closed.json('bitswap/stat')).BlocksSent).toBe(0)
  expect((await open.json('id', { arg: closed.peerId })).AgentVersion).toBe(`barter/${version}/shy`)
})

/** An HTTP router that keeps the records it is given, and notes the kinds of request. */
async function recordRouter() {
  const records = new Map<string, Buffer>()
  const asked = new Set<string>()
  const server = createServer(async (request, response) => {
    const { method, url = '' } = request
    asked.add(`${method} ${url.replace(/\/[^/]+$/, '')}`)
    if (method === 'PUT') records.set(url, await buffer(request))
    const record = method === 'GET' ? records.get(url) : ''
    response
      .writeHead(record === undefined ? 404 : 200, { 'Content-Type': 'application/vnd.ipfs.ipns-record' })
      .end(record)
  }).listen(0, '127.0.0.1')
  onTestFinished(() => void server.close().closeAllConnections())
  await once(server, 'listening')
  return { url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`, asked, records }
}

test('custom routing asks each router only what its methods say', async () => {
  const { url, asked } = await recordRouter()
  const http = (path: string) => ({
    Type: 'http',
    Parameters: { Endpoint: `${url}/${path}` },
  })
  const Routing = {
    Type: 'custom',
    Routers: {
      names: http('names'),
      index: http('index'),
      lan: { Type: 'dht', Parameters: { Mode: 'client' } },
      both: {
        Type: 'parallel',
        Parameters: { Routers: [{ RouterName: 'index', Timeout: '3s' }, { RouterName: 'lan' }] },
      },
    },
    Methods: methods({
      provide: 'lan',
      'find-providers': 'both',
      'find-peers': 'lan',
      'get-ipns': 'names',
      'put-ipns': 'names',
    }),
  }
  const [publisher, reader] = await Promise.all([daemonWith({ Routing }), daemonWith({ Routing })])
  expect(reader.node.repo.configWarnings).toEqual([])
  expect(reader.node.network?.dhts.map(({ name }) => name)).toEqual(['lan'])
  expect(reader.node.network?.libp2p.getProtocols().join()).not.toContain('kad')

  const cid = await publisher.add('named')
  const { Name } = await publisher.json('name/publish', { arg: cid })
  expect((await reader.json('name/resolve', { arg: Name })).Path).toBe(`/ipfs/${cid}`)
  await reader.values('routing/findprovs', { arg: cid })
  await (await reader.rpc('routing/findpeer', { arg: publisher.peerId })).text()
  expect([...asked].sort()).toEqual([
    'GET /index/routing/v1/providers',
    'GET /names/routing/v1/ipns',
    'PUT /names/routing/v1/ipns',
  ])
})

test('records go to Ipns.DelegatedPublishers, and with --allow-delegated also from a node that is offline', async () => {
  const { url, records } = await recordRouter()
  const config = { 'Ipns.DelegatedPublishers': ['auto', url] }
  const [online, offline] = await Promise.all([daemonWith(config), daemonWith(config, false)])
  const cid = await offline.add('named')
  await expect(offline.json('name/publish', { arg: cid })).rejects.toThrow('offline')
  const { Name, Warning } = await offline.json('name/publish', { arg: cid, 'allow-delegated': true })
  expect(Warning).toBeUndefined()
  expect((await online.json('name/resolve', { arg: Name })).Path).toBe(`/ipfs/${cid}`)
  const own = await online.json('name/publish', { arg: cid, resolve: false })
  expect([...records.keys()]).toEqual([Name, own.Name].map((name) => `/routing/v1/ipns/${name}`))
})

test.each([
  [['auto'], 'no delegated publishers configured'],
  [['http://127.0.0.1:1'], 'no delegated publisher took the record'],
])('--allow-delegated with the publishers %j fails', async (publishers, reason) => {
  const daemon = await daemonWith({ 'Ipns.DelegatedPublishers': publishers }, false)
  const query = { arg: await daemon.add('named'), 'allow-delegated': true }
  await expect(daemon.json('name/publish', query)).rejects.toThrow(reason)
})

test('custom routing says what it cannot do', () => {
  const Routers = {
    web: { Type: 'http', Parameters: { Endpoint: 'http://127.0.0.1:1' } },
    ring: { Type: 'sequential', Parameters: { Routers: [{ RouterName: 'web' }, { RouterName: 'ring' }] } },
  }
  const Methods = methods({ provide: 'web', 'find-providers': 'ring', 'find-peers': 'gone', 'get-ipns': 'web' })
  expect(parseConfig({ Routing: { Type: 'custom', Routers, Methods } }).warnings).toEqual([
    'Routing.Type custom: content is announced on DHTs only, not to http routers',
    'Routing.Type custom: the routers in "ring" are asked at once, not in turn',
    'Routing.Type custom: Routing.Routers has no router "gone"',
    'Routing.Type custom: Routing.Methods names no router for put-ipns, which is not done',
  ])
})
