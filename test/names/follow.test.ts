import { CID } from 'multiformats/cid'
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest'
import { parsePath } from '../../src/common/content/ipfs-path.ts'
import { openNode } from '../../src/node/node.ts'
import { initRepo } from '../../src/repo/init.ts'
import { seededBytes } from '../support/bytes.ts'
import { startDaemon, type TestDaemon, uploadOf } from '../support/daemon.ts'
import { type DnsServer, startDnsServer } from '../support/dns-server.ts'
import { tempFolder } from '../support/temp.ts'
import { patiently } from './support.ts'

let dns: DnsServer
let author: TestDaemon
let reader: TestDaemon

beforeAll(async () => {
  dns = await startDnsServer()
  const config = { 'DNS.Resolvers': { '.': dns.url } }
  ;[author, reader] = await Promise.all([startDaemon({ config }), startDaemon({ config })])
  await reader.connect(author.address)
})
afterAll(() => Promise.all([author.stop(), reader.stop(), dns.stop()]))

const isPinned = async (cid: string) => (await reader.node.repo.pins.get(CID.parse(cid))) !== undefined
const statusOf = async (name: string) =>
  (await reader.values('name/follow')).find(({ Name }) => Name === `/ipns/${name}`)
const settlesOn = (name: string, Pinned: string) =>
  expect.poll(() => statusOf(name), patiently).toEqual({ Name: `/ipns/${name}`, Pinned })

test("another node's name works wherever a path does", async () => {
  const folder = (await author.json('add', {}, uploadOf({ 'site/': '', 'site/a.txt': 'by name' }))).Hash
  const { Name } = await author.json('name/publish', { arg: folder })
  dns.link('site.example', `/ipns/${Name}`)
  expect(await (await reader.rpc('cat', { arg: `/ipns/${author.peerId}/a.txt` })).text()).toBe('by name')
  expect((await reader.json('ls', { arg: 'ipns://site.example' })).Objects[0].Links[0].Name).toBe('a.txt')
  expect(await reader.json('pin/add', { arg: '/ipns/site.example' })).toEqual({ Pins: [folder] })
  expect(await reader.json('resolve', { arg: '/ipns/site.example', recursive: false })).toEqual({
    Path: `/ipns/${Name}`,
  })
})

test('the old pin goes only when the new value is whole, and a value that cannot be had blocks nothing', async () => {
  const { Id } = await author.json('key/gen', { arg: 'news' })
  const publish = (arg: string) => author.json('name/publish', { arg, key: 'news', ttl: '1s', resolve: false })
  const first = await author.add('first')
  await publish(first)
  await reader.json('name/follow', { arg: Id })
  await settlesOn(Id, first)

  const partial = await author.add(seededBytes('partial', 600_000), { pin: false })
  await author.values('block/rm', { arg: (await author.json('refs', { arg: partial })).Ref })
  await publish(partial)
  await expect.poll(() => reader.node.repo.blocks.size(CID.parse(partial)), patiently).toBeDefined()
  await reader.values('repo/gc')
  expect(await statusOf(Id)).toMatchObject({ Pinned: first, Fetching: `/ipfs/${partial}` })
  expect(await (await reader.rpc('cat', { arg: first, offline: true })).text()).toBe('first')

  const third = await author.add(seededBytes('third', 600_000))
  await publish(third)
  await settlesOn(Id, third)
  expect([await isPinned(first), await isPinned(partial), await isPinned(third)]).toEqual([false, false, true])
  expect(await reader.json('name/unfollow', { arg: `/ipns/${Id}` })).toMatchObject({ Pinned: third })
  expect([await statusOf(Id), await isPinned(third)]).toEqual([undefined, true])
})

test("a follow drops neither the user's pin nor one that another follow needs", async () => {
  const [mine, shared, last] = [await author.add('mine'), await author.add('shared'), await author.add('last')]
  await reader.json('pin/add', { arg: mine })
  const point = async (domain: string, cid: string) => {
    dns.link(domain, `/ipfs/${cid}`, 1)
    await reader.json('name/follow', { arg: domain })
    await settlesOn(domain, cid)
  }
  await point('a.example', mine)
  await point('a.example', shared)
  await point('b.example', shared)
  await point('a.example', last)
  expect([await isPinned(mine), await isPinned(shared)]).toEqual([true, true])
  await reader.json('name/unfollow', { arg: 'b.example', unpin: true })
  expect(await isPinned(shared)).toBe(false)
})

test("a follow does not drop the user's background pin that still waits for its turn", async () => {
  const [before, during, last] = [await author.add('before'), await author.add('during'), await author.add('after')]
  const { pins } = reader.node.repo
  const queue = (cid: string) => pins.recordPending([{ cid: CID.parse(cid), type: 'recursive', name: 'mine' }])
  await queue(before)
  dns.link('c.example', `/ipfs/${before}`, 1)
  await reader.json('name/follow', { arg: 'c.example' })
  await settlesOn('c.example', before)
  dns.link('c.example', `/ipfs/${during}`, 1)
  await settlesOn('c.example', during)
  await queue(during)
  dns.link('c.example', `/ipfs/${last}`, 1)
  await settlesOn('c.example', last)
  expect([await isPinned(before), await isPinned(during)]).toEqual([true, true])
})

test('a name that does not resolve yet is followed, says why it waits, and outlasts a restart', async () => {
  const repoPath = await tempFolder()
  await initRepo(repoPath, { profiles: ['test'], settings: { DNS: { Resolvers: { '.': dns.url } } } })
  const offline = await openNode({ repoPath, online: false })
  await (await offline.names()).follows.add(parsePath('/ipns/later.example') as any)
  await offline.stop()

  const node = await openNode({ repoPath, online: true, logs: reader.node.logs })
  onTestFinished(() => node.stop())
  const { follows } = await node.names()
  await expect.poll(() => follows.list()[0]?.error, patiently).toContain('no DNSLink')
  const cid = await author.add('later')
  await author.connect(String(node.network!.libp2p.getMultiaddrs()[0]))
  dns.link('later.example', `/ipfs/${cid}`)
  await expect.poll(() => follows.list()[0]?.pinned?.toString(), patiently).toBe(cid)
})
