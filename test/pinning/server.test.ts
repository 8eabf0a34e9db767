import { once } from 'node:events'
import { readFile } from 'node:fs/promises'
import { request } from 'node:http'
import { type AddressInfo, createServer } from 'node:net'
import { join } from 'node:path'
import { CID } from 'multiformats/cid'
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest'
import { KiB } from '../../src/common/text/units.ts'
import { pinServerDefaults } from '../../src/defaults/pinning.ts'
import { callerIp } from '../../src/http/pinning/requests.ts'
import { peersOfHints } from '../../src/pinning/hints.ts'
import { seededBytes } from '../support/bytes.ts'
import { spawnDaemon, startDaemon, type TestDaemon, uploadOf } from '../support/daemon.ts'
import { anyStatus, callerOf, patience, pinningUrlOf, serving } from './support.ts'

let server: TestDaemon
let source: TestDaemon
beforeAll(async () => {
  ;[server, source] = await Promise.all([
    startDaemon({ config: { ...serving, 'Datastore.StorageMax': '4MiB' } }),
    startDaemon(),
  ])
  await source.connect(server.address)
})
afterAll(() => Promise.all([server.stop(), source.stop()]))

let seed = 0
const stranger = '12D3KooWD3eckifWpRn9wQpMG9R9hX3sD158z7EqHWmweQAJU5SA'
const file = (kib: number, query = {}) =>
  source.add(seededBytes(`${++seed}`, kib * KiB), { chunker: 'size-16384', 'cid-version': 1, ...query })
const absent = () => file(1, { 'only-hash': true })
const tokenNamed = async (arg: string, quota = '2MiB') =>
  callerOf(server.pinningUrl, (await server.json('pin/server/token/add', { arg, quota })).Key)
const usedBy = async (name: string) =>
  (await server.json('pin/server/token/ls')).Tokens.find(({ Name }: any) => Name === name)?.Used

async function outlastsCollection(arg: string, node: Pick<TestDaemon, 'rpc'> = server) {
  expect(await (await node.rpc('repo/gc')).text()).not.toContain('rror')
  const read = await node.rpc('cat', { arg, offline: true })
  return read.arrayBuffer().then(
    () => read.ok,
    () => false,
  )
}

test('the server is off unless it has an address, and wants a key', async () => {
  expect(source.pinningUrl).toBe('')
  expect((await fetch(`${server.pinningUrl}/pins`)).status).toBe(401)
  const { key } = await tokenNamed('keyed')
  const config = await readFile(join(server.repoPath, 'config'), 'utf8')
  expect(config).not.toContain(key)
  const { KeyHash } = JSON.parse(config).Pinning.Server.Tokens.keyed
  for (const wrong of ['x', key.slice(1), KeyHash])
    expect(await callerOf(server.pinningUrl, wrong).list()).toMatchObject({
      code: 401,
      error: { reason: 'UNAUTHORIZED' },
    })
})

test('two tokens and the owner pin one CID, and it stays until the last of them lets go', async () => {
  const [one, two] = [await tokenNamed('one'), await tokenNamed('two')]
  const cid = await file(40)
  const [first, again, second] = [await one.pin({ cid }), await one.pin({ cid }), await two.pin({ cid, name: 'two' })]
  expect((await two.list()).results.map(({ requestid }: any) => requestid)).toEqual([second])
  for (const reply of [two.get(first), two.remove(first), two.call('POST', `/pins/${first}`, { cid })])
    expect(await reply).toMatchObject({ code: 404, error: { reason: 'NOT_FOUND' } })

  await expect(server.json('pin/rm', { arg: cid })).rejects.toThrow('not pinned')
  await server.json('pin/add', { arg: cid })
  await server.json('pin/rm', { arg: cid })
  for (const [caller, id] of [
    [one, first],
    [one, again],
    [two, second],
  ] as const) {
    expect(await outlastsCollection(cid)).toBe(true)
    if (id === second) await server.json('pin/add', { arg: cid, name: 'mine' })
    expect((await caller.remove(id)).code).toBe(202)
  }
  expect(await outlastsCollection(cid)).toBe(true)
  await server.json('pin/rm', { arg: cid })
  expect(await outlastsCollection(cid)).toBe(false)
  expect(await usedBy('one')).toBe(0)
})

test('eviction leaves a hosted pin alone', async () => {
  const token = await tokenNamed('evicted')
  const pressure = () => server.add(seededBytes(`${++seed}`, 3000 * KiB), { pin: false })
  await pressure()
  await pressure()
  const cid = await file(500)
  const id = await token.pin({ cid })
  await pressure()
  await pressure()
  expect(await server.values('pin/verify', { verbose: true })).toEqual([{ Cid: cid, Ok: true }])
  await token.remove(id)
  await server.add(seededBytes(`${++seed}`, 3900 * KiB), { pin: false })
})

test('a DAG that outgrows the quota fails, and gives its room and its blocks back', async () => {
  const token = await tokenNamed('small', '200KiB')
  const [fits, tooLarge, alsoFits] = [await file(96), await file(128), await file(64)]
  await token.pin({ cid: fits })
  const failed = await token.get(await token.pin({ cid: tooLarge }, 'failed'))
  expect(failed.info.status_details).toBe('the content is larger than the 92 KiB left of the quota of 200 KiB')
  expect(await usedBy('small')).toBe((4 + 4 + 96 + 4) * KiB)
  expect(await outlastsCollection(tooLarge)).toBe(false)
  await token.pin({ cid: alsoFits })

  await server.json('pin/server/token/quota', { arg: ['small', '1KiB'] })
  expect(await token.call('POST', '/pins', { cid: fits })).toMatchObject({
    code: 409,
    error: { reason: 'INSUFFICIENT_FUNDS' },
  })
  expect(await outlastsCollection(fits)).toBe(true)
})

test("a full node does not tell a token of the node's settings", async () => {
  const token = await tokenNamed('large', '1GB')
  const failed = await token.get(await token.pin({ cid: await file(4200, { chunker: 'size-262144' }) }, 'failed'))
  expect(failed.info).toEqual({ status_details: 'the service is out of space' })
  expect(server.logLines.join()).toContain('Datastore.StorageMax')
})

test('what is replaced stays until a replacement is whole, and the two need room only once', async () => {
  const token = await tokenNamed('replacing', '200KiB')
  const [old, next] = [await file(128), await file(128)]
  const first = await token.pin({ cid: old })
  const stuck = await token.pin({ cid: await absent() }, 'pinning', first)
  expect((await token.get(first)).code).toBe(404)
  expect(await outlastsCollection(old)).toBe(true)
  const failed = await token.pin({ cid: await file(256) }, 'failed', stuck)
  expect((await token.get(failed)).info.still_pinned).toBe(old)
  expect(await outlastsCollection(old)).toBe(true)
  await token.pin({ cid: next }, 'pinned', failed)
  expect([await outlastsCollection(old), await outlastsCollection(next)]).toEqual([false, true])
  expect((await token.list()).count).toBe(1)
})

test('content that nobody has holds up neither another token nor the owner, and an unreadable block no collection', async () => {
  const [greedy, other] = [await tokenNamed('greedy'), await tokenNamed('other')]
  const cid = await absent()
  for (let count = 0; count < 2 * pinServerDefaults.fetchesPerToken; count++)
    await greedy.call('POST', '/pins', { cid })
  const junk = await server.json('block/put', { 'cid-codec': 'dag-cbor' }, uploadOf({ junk: Uint8Array.of(0xff) }))
  await greedy.pin({ cid: junk.Key }, 'queued')
  expect((await greedy.list('status=pinning')).count).toBe(pinServerDefaults.fetchesPerToken)
  const theirs = await file(20)
  await other.pin({ cid: theirs })
  expect(await outlastsCollection(theirs)).toBe(true)
  const arg = await file(20)
  await server.json('pin/add', { arg, background: true })
  await expect.poll(() => server.json('pin/status', { arg }), patience).toMatchObject({ State: 'pinned' })
  await server.json('pin/server/token/rm', { arg: 'greedy', unpin: true })
  expect(server.node.transfers.running()).toEqual([])
})

test('pins that wait in the queue keep no more than the quota has room for', async () => {
  const token = await tokenNamed('hoarder', '200KiB')
  const cid = await absent()
  for (let count = 0; count < pinServerDefaults.fetchesPerToken; count++) await token.call('POST', '/pins', { cid })
  const here: string[] = []
  for (let count = 0; count < 3; count++) {
    here.push(await server.add(seededBytes(`${++seed}`, 90 * KiB), { pin: false }))
    await token.pin({ cid: here.at(-1) }, 'queued')
  }
  const kept = async () => (await Array.fromAsync(here, (cid) => outlastsCollection(cid))).filter(Boolean).length
  expect(await kept()).toBe(2)
  await server.json('pin/server/token/quota', { arg: ['hoarder', '100KiB'] })
  expect(await kept()).toBe(1)
  await server.json('pin/server/token/rm', { arg: 'hoarder', unpin: true })
})

test('a token with too many open requests gets 429, alone, and only until they end', async () => {
  const [busy, other] = [await tokenNamed('busy'), await tokenNamed('idle')]
  const headers = { Authorization: `Bearer ${busy.key}`, Expect: '100-continue' }
  const open = Array.from({ length: pinServerDefaults.requestsPerToken }, () =>
    request(`${server.pinningUrl}/pins`, { method: 'POST', headers }).on('error', () => {}),
  )
  await Promise.all(open.map((each) => once(each, 'continue')))
  const refused = await fetch(`${server.pinningUrl}/pins`, { headers: { Authorization: headers.Authorization } })
  expect([refused.status, refused.headers.get('Retry-After')]).toEqual([429, '1'])
  expect(await refused.json()).toMatchObject({ error: { reason: 'TOO_MANY_REQUESTS' } })
  expect((await other.list()).code).toBe(200)
  for (const each of open) each.destroy()
  await expect.poll(() => busy.list(), patience).toMatchObject({ code: 200, count: 0 })
})

test('a removed token is shut out at once, and a new one of its name gets its pins', async () => {
  const before = await tokenNamed('laptop')
  const cid = await file(20)
  const id = await before.pin({ cid, name: 'a\x1b[2Jb' })
  await expect(tokenNamed('laptop')).rejects.toThrow('there is a token named laptop already')
  await server.json('pin/server/token/rm', { arg: 'laptop' })
  expect((await before.get(id)).code).toBe(401)
  expect(await outlastsCollection(cid)).toBe(true)
  const listed = await server.rpc('pin/server/ls', { token: 'laptop', encoding: 'text' })
  expect(await listed.text()).toBe(`${cid}\tpinned\tlaptop\ta\\x1b[2Jb\n`)
  const after = await tokenNamed('laptop')
  expect([(await before.get(id)).code, (await after.get(id)).code]).toEqual([401, 200])
  expect(await server.json('pin/server/rm', { arg: cid })).toEqual({ Removed: 1 })
  expect(await outlastsCollection(cid)).toBe(false)
})

test('lists newest first, by every filter, in pages that neither repeat nor skip', async () => {
  const token = await tokenNamed('lister')
  const [v0, other] = [await file(1, { 'cid-version': 0 }), await file(1)]
  const ids = await Promise.all(
    Array.from({ length: 12 }, (_, n) =>
      token.pin({ cid: n ? other : v0, name: `Pin ${n}`, meta: { odd: `${n % 2}` } }),
    ),
  )
  await token.pin({ cid: await absent(), name: 'waits' }, 'pinning')
  const first = await token.list('')
  const second = await token.list(`before=${first.results.at(-1).created}`)
  const all = [...first.results, ...second.results]
  expect([first.count, first.results.length, second.count]).toEqual([12, 10, 2])
  expect(all.map(({ requestid }) => requestid).sort()).toEqual(ids.sort())
  expect(first.results[0].delegates).toEqual([server.address])
  const counts = {
    [anyStatus]: 13,
    'status=queued&status=pinning': 1,
    [`after=${all[3].created}`]: 3,
    'after=2001-01-01T00:00:00.123456789+01:00': 12,
    [`cid=${CID.parse(v0).toV1()}`]: 1,
    [`cid=${v0},${other}`]: 12,
    'name=Pin 1': 1,
    'name=pin 1': 0,
    'name=pin 1&match=iexact': 1,
    'name=in 1&match=partial': 3,
    'name=PIN&match=ipartial': 12,
    'name=waits': 1,
    'name=waits&status=pinned': 0,
    'meta={"odd":"1"}': 6,
    'meta[odd]=0&name=Pin 1': 0,
  }
  for (const [query, count] of Object.entries(counts)) expect((await token.list(query)).count, query).toBe(count)
})

test('bad requests are refused with the cause', async () => {
  const token = await tokenNamed('clumsy')
  const cid = 'bafkqaaa'
  const refusals: [Promise<any>, string][] = [
    [token.list('limit=1001'), 'limit'],
    [token.list('status=done'), 'status'],
    [token.list('before=yesterday'), 'before'],
    [token.list('meta=map[a:b]'), 'meta is not JSON'],
    [token.call('POST', '/pins', '{'), 'the body is not JSON'],
    [token.call('POST', '/pins', {}), 'cid'],
    [token.call('POST', '/pins', { cid: 'Qm' }), 'cid'],
    [token.call('POST', '/pins', { cid, name: 'n'.repeat(256) }), 'name: at most 255 characters'],
    [token.call('POST', '/pins', { cid, meta: { a: 1 } }), 'meta.a'],
    [token.call('POST', '/pins', { cid, meta: { a: 'm'.repeat(64 * KiB) } }), 'the body is over 64 KiB'],
  ]
  for (const [reply, cause] of refusals)
    expect(await reply).toEqual({
      code: 400,
      error: { reason: 'BAD_REQUEST', details: expect.stringContaining(cause) },
    })
  expect((await token.call('DELETE', '/pins')).code).toBe(405)
  expect((await token.call('POST', '/api/v0/id')).code).toBe(404)
  expect((await token.list()).count).toBe(0)
})

test('origins do not make the node dial its own network', async () => {
  let knocks = 0
  const door = createServer((socket) => {
    knocks++
    socket.destroy()
  })
  await once(door.listen(0, '127.0.0.1'), 'listening')
  onTestFinished(() => void door.close())
  const { port } = door.address() as AddressInfo
  const origins = ['/ip4/127.0.0.1', '/ip6/::ffff:7f00:1', '/dns4/localhost'].flatMap((host) =>
    ['', '/ws', `/p2p/${stranger}/p2p-circuit`].map((rest) => `${host}/tcp/${port}${rest}/p2p/${stranger}`),
  )
  server.node.logs.setLevel('pinning', 'debug')
  await (await tokenNamed('curious')).pin({ cid: await absent(), origins: [...origins, 'nonsense'] }, 'pinning')
  await expect.poll(() => server.logLines.join(), patience).toContain(stranger)
  expect(knocks).toBe(0)

  const open = `/ip4/93.184.216.34/tcp/4001`
  const [peer] = peersOfHints([...origins, `${open}/p2p/${stranger}`], 'public')
  expect(peer!.multiaddrs.map(String)).toEqual([open])
})

test('a caller on a LAN may be dialled back at its own address, unless it may be a proxy', () => {
  const offered = [
    '10.0.0.7/tcp/4001',
    '10.0.0.7/tcp/22',
    '10.0.0.7/tcp/4001/ws',
    '10.0.0.8/tcp/4001',
    '127.0.0.1/tcp/4001',
  ]
  const origins = offered.map((address) => `/ip4/${address}/p2p/${stranger}`)
  const dialled = (remoteAddress: string, headers = {}) => {
    const socket = { remoteAddress, localPort: 5002 }
    const caller = callerIp({ socket, httpVersion: '1.1', headers: { host: 'nas:5002', ...headers } } as any)
    return peersOfHints(origins, 'public', caller)[0]!.multiaddrs.map(String)
  }
  expect(dialled('10.0.0.7')).toEqual(['/ip4/10.0.0.7/tcp/4001'])
  expect([dialled('10.0.0.7', { 'x-forwarded-for': '10.0.0.8' }), dialled('127.0.0.1')]).toEqual([[], []])
  expect(dialled('10.0.0.7', { host: 'pins.example' })).toEqual([])
})

test('answered pins outlast a kill, and an unfinished one is then fetched from its origins', async () => {
  let host = await spawnDaemon({ config: { ...serving, 'Pinning.Server.PrivateOrigins': true } })
  onTestFinished(() => host.stop())
  const { Key } = (await (await host.rpc('pin/server/token/add', { arg: 'far' })).json()) as any
  const before = callerOf(pinningUrlOf(host), Key)
  const origins = [source.address]
  const early = await file(40)
  const content = seededBytes(`${++seed}`, KiB)
  const late = await source.add(content, { 'only-hash': true })
  const [whole, unfinished] = [
    await before.pin({ cid: early, origins }),
    await before.pin({ cid: late, origins }, 'pinning'),
  ]
  const usage = await (await host.rpc('pin/server/token/ls')).json()
  host.service.child.kill('SIGKILL')
  await source.add(content)

  host = await host.restart('SIGKILL')
  const after = callerOf(pinningUrlOf(host), Key)
  expect(await after.get(whole)).toMatchObject({ status: 'pinned', pin: { cid: early, origins } })
  await after.until(unfinished, 'pinned')
  expect([await outlastsCollection(early, host), await outlastsCollection(late, host)]).toEqual([true, true])
  expect(await (await host.rpc('pin/server/token/ls')).json()).toMatchObject({
    Tokens: [{ Used: (usage as any).Tokens[0].Used + 4 * KiB }],
  })
})
