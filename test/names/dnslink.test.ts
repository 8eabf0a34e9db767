import { CID } from 'multiformats/cid'
import { afterAll, afterEach, beforeAll, expect, test, vi } from 'vitest'
import { decodeProquint } from '../../src/names/proquint.ts'
import { type DnsServer, startDnsServer } from '../support/dns-server.ts'
import { FIRST, openNames, SECOND, stranger } from './support.ts'

let dns: DnsServer
beforeAll(async () => {
  dns = await startDnsServer()
})
afterAll(() => dns.stop())
afterEach(() => vi.useRealTimers())

const withDns = (url = dns.url, more = {}) => openNames({ DNS: { Resolvers: { '.': url }, ...more } })

function proquintOf(bytes: Uint8Array) {
  const even = Buffer.concat([bytes, Buffer.alloc(bytes.length % 2)])
  const consonant = (bits: number) => 'bdfghjklmnprstvz'[bits & 15]!
  const vowel = (bits: number) => 'aiou'[bits & 3]!
  return Array.from({ length: even.length / 2 }, (_, index) => even.readUInt16BE(index * 2))
    .map((n) => consonant(n >> 12) + vowel(n >> 10) + consonant(n >> 6) + vowel(n >> 4) + consonant(n))
    .join('-')
}

test.each(['url', 'plainUrl'] as const)(
  'finds the link among other records, split or too long for UDP (%s)',
  async (url) => {
    const node = await withDns(dns[url])
    dns.txt('small.example', ['v=spf1 -all', 'dnslink=nonsense', ['dnslink=', `${FIRST}/site`]])
    dns.txt('large.example', ['x'.repeat(250), 'y'.repeat(250), `dnslink=${SECOND}`])
    expect(await node.resolve('/ipns/Small.Example./a')).toBe(`${FIRST}/site/a`)
    expect(await node.resolve('/ipns/large.example')).toBe(SECOND)
    await expect(node.resolve('/ipns/none.example')).rejects.toThrow('no DNSLink TXT record at _dnslink.none.example')
  },
)

test('follows domains, keys and proquints through each other', async () => {
  const [node, owner] = [await withDns(), await stranger()]
  dns.link('xn--bcher-kva.example', `${owner.path}/b`)
  node.dht.answer(owner.name, await owner.sign(`/ipns/${proquintOf(Buffer.from(`${FIRST}/dd`))}/c`, 0))
  expect(await node.resolve('/ipns/bücher.example/a')).toBe(`${FIRST}/dd/c/b/a`)
  expect(await node.resolve(`/ipns/${proquintOf(CID.parse(SECOND.slice(6)).bytes)}`)).toBe(SECOND)
  expect([...decodeProquint('lusab-babad')!]).toEqual([127, 0, 0, 1])
  await expect(node.resolve('/ipns/lusab-babad')).rejects.toThrow('spells no path')
})

test('stops at a loop, and past 32 names', async () => {
  const node = await withDns()
  dns.link('loop.example', '/ipns/loop.example/again')
  await expect(node.resolve('/ipns/loop.example')).rejects.toThrow('leads back to itself')
  for (let hop = 1; hop <= 33; hop++) dns.link(`n${hop}.example`, hop === 1 ? FIRST : `/ipns/n${hop - 1}.example`)
  expect(await node.resolve('/ipns/n32.example')).toBe(FIRST)
  await expect(node.resolve('/ipns/n33.example')).rejects.toThrow('more than 32 names')
})

test('caches for the TTL, unless told otherwise', async () => {
  const [node, capped] = [await withDns(), await withDns(dns.url, { MaxCacheTTL: '0' })]
  dns.link('ttl.example', FIRST, 600)
  for (const each of [node, capped]) await each.resolve('/ipns/ttl.example')
  dns.link('ttl.example', SECOND, 600)
  expect([await node.resolve('/ipns/ttl.example'), await capped.resolve('/ipns/ttl.example')]).toEqual([FIRST, SECOND])
  vi.setSystemTime(Date.now() + 601_000)
  expect(await node.resolve('/ipns/ttl.example')).toBe(SECOND)
  dns.link('ttl.example', FIRST, 600)
  expect(await node.resolve('/ipns/ttl.example', { nocache: true })).toBe(FIRST)
})

test('asks the resolver of the longest suffix, and names one that is down', async () => {
  const down = await startDnsServer()
  await down.stop()
  const node = await openNames({ DNS: { Resolvers: { '.': down.plainUrl, 'eth.': dns.url, 'b.eth.': down.url } } })
  for (const domain of ['a.eth', 'ab.eth', 'a.b.eth', 'a.meth']) dns.link(domain, FIRST)
  expect([await node.resolve('/ipns/a.eth'), await node.resolve('/ipns/ab.eth')]).toEqual([FIRST, FIRST])
  await expect(node.resolve('/ipns/a.b.eth')).rejects.toThrow(`${new URL(down.url).host} did not answer`)
  await expect(node.resolve('/ipns/a.meth')).rejects.toThrow(`${new URL(down.plainUrl).host} did not answer`)
})

test('refuses two different links, and asks nothing about text that is no domain', async () => {
  const node = await withDns()
  dns.txt('two.example', [`dnslink=${FIRST}`, `dnslink=${SECOND}`])
  await expect(node.resolve('/ipns/two.example')).rejects.toThrow('more than one DNSLink')
  const asked = dns.questions.length
  for (const name of ['k51typo', '127.0.0.1', 'a b.example', `${'a'.repeat(64)}.example`]) {
    await expect(node.resolve(`/ipns/${name}`)).rejects.toThrow('no IPNS key, domain or proquint')
  }
  expect(dns.questions).toHaveLength(asked)
})
