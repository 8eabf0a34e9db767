import { randomBytes } from 'node:crypto'
import { CID } from 'multiformats/cid'
import { expect, onTestFinished, test } from 'vitest'
import { Routing } from '../../../src/config/sections/routing.ts'
import { serversFor } from '../../../src/names/dns/dnslink.ts'
import { parsePeerId } from '../../../src/net/addresses.ts'
import { DelegatedRouter, routerUrlsOf } from '../../../src/net/routing/delegated.ts'
import { startDaemon } from '../../support/daemon.ts'
import { never } from '../support.ts'
import { serve } from './support.ts'

const ID = '12D3KooWKnDdG3iXw9eTFijk3EWSunZcFi54Zka4wmtqtt6rPxc8'
const ANY = CID.parse('bafkqaaa')
const HTTP = 'transport-ipfs-gateway-http'

const record = (Addrs: string[], Protocols?: string[]) => JSON.stringify({ Schema: 'peer', ID, Addrs, Protocols })
const answering = (lines: string[]) =>
  serve((_request, response) => response.setHeader('content-type', 'application/x-ndjson').end(lines.join('\r\n')))
const addressesFrom = (router: DelegatedRouter) =>
  Array.fromAsync(router.findProviders(ANY, never), ({ multiaddrs }) => multiaddrs.join())

async function daemonWith(config: object) {
  const daemon = await startDaemon({ config })
  onTestFinished(() => daemon.stop())
  return daemon
}

test('a bad line, record or address costs only itself', async () => {
  const router = await answering([
    `\ufeff${record(['/ip4/11.0.0.1/tcp/1'])}`,
    '{"cut short',
    'null',
    '{"ID":7,"Addrs":7}',
    '',
    record(['/future-transport/1', '/ip4/11.0.0.1/tcp/2']),
    record(['/ip4/11.0.0.1/tcp/3'], ['transport-graphsync-filecoinv1']),
    record(['/ip4/11.0.0.1/tcp/4', '/dns4/example.com/tcp/443/https'], [HTTP]),
  ])
  expect(await addressesFrom(new DelegatedRouter(router.url))).toEqual([
    '/ip4/11.0.0.1/tcp/1',
    '/ip4/11.0.0.1/tcp/2',
    '/dns4/example.com/tcp/443/https',
  ])
})

test('a router that asks for a pause gets it', async () => {
  let requests = 0
  const { url } = await serve(
    (_request, response) => ++requests && response.writeHead(429, { 'retry-after': '600' }).end(),
  )
  const router = new DelegatedRouter(url)
  await expect(addressesFrom(router)).rejects.toThrow('answered 429')
  await expect(addressesFrom(router)).rejects.toThrow('has asked for a pause')
  expect(requests).toBe(1)
})

test('a redirect is followed on the same host only', async () => {
  const target = await answering([record(['/ip4/11.0.0.1/tcp/1'])])
  const redirecting = async (location: string) =>
    new DelegatedRouter((await serve((_request, response) => response.writeHead(308, { location }).end())).url)
  await expect(addressesFrom(await redirecting(`http://localhost:${target.port}/`))).rejects.toThrow('answered 308')
  expect(target.sockets).toEqual([])
  expect(await addressesFrom(await redirecting(target.url))).toHaveLength(1)
})

test('a URL that ends in one path of the API is asked only that', async () => {
  const { url } = await answering([record(['/ip4/11.0.0.1/tcp/1'])])
  const router = new DelegatedRouter(`${url}/routing/v1/providers`)
  expect(await addressesFrom(router)).toHaveLength(1)
  expect(await Array.fromAsync(router.findPeer(parsePeerId(ID), never))).toEqual([])
})

test('`auto` names the public routers, but none in a private swarm', () => {
  const hosts = (Type: string, isPrivate = false) =>
    routerUrlsOf(Routing.parse({ Type, DelegatedRouters: ['auto', 'https://own.example'] }), isPrivate).map(
      (url) => new URL(url).host,
    )
  expect(hosts('auto')).toEqual(['cid.contact', 'own.example'])
  expect(hosts('delegated')).toEqual(['cid.contact', 'delegated-ipfs.dev', 'own.example'])
  expect(hosts('delegated', true)).toEqual(['own.example'])
  expect(hosts('dht')).toEqual([])
})

test("`auto` names public resolvers for .eth alone, and the system's for the rest", () => {
  const hosts = (domain: string, resolvers: Record<string, string>) =>
    serversFor(domain, resolvers).map(({ host }) => host)
  expect(hosts('name.eth', { '.': 'auto' })).toEqual(['dns.eth.limo', 'dns.eth.link'])
  expect(hosts('name.eth', { '.': 'auto', 'eth.': 'https://own.example/dns-query' })).toEqual(['own.example'])
  expect(hosts('example.com', { '.': 'auto' })).toEqual(hosts('name.eth', {}))
})

test("a daemon fetches a file from another's gateway, which a router names, unless it ignores that provider", async () => {
  const seeder = await daemonWith({ 'Routing.Type': 'none' })
  const bytes = randomBytes(1_500_000)
  const cid = await seeder.add(bytes)
  const router = await answering([record([`/ip4/127.0.0.1/tcp/${new URL(seeder.gatewayUrl).port}/http`], [HTTP])])
  const config = {
    'Routing.Type': 'delegated',
    'Routing.DelegatedRouters': [router.url],
    'HTTPRetrieval.Allowlist': ['127.0.0.1'],
  }
  const fetcher = await daemonWith(config)
  expect(bytes.equals(await (await fetcher.rpc('cat', { arg: cid })).bytes())).toBe(true)
  expect(await fetcher.json('bitswap/stat')).toMatchObject({ Peers: [], BlocksReceived: 7 })

  const ignoring = await daemonWith({ ...config, 'Routing.IgnoreProviders': [ID] })
  await expect(ignoring.json('block/stat', { arg: cid, timeout: '500ms' })).rejects.toThrow('asked 0 peers')
})
