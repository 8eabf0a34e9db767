import { once } from 'node:events'
import { createServer, type IncomingMessage } from 'node:http'
import type { AddressInfo } from 'node:net'
import { text } from 'node:stream/consumers'
import { afterAll, beforeAll, beforeEach, expect, onTestFinished, test, vi } from 'vitest'
import { loadConfig } from '../../src/config/file.ts'
import { seededBytes } from '../support/bytes.ts'
import { startDaemon, type TestDaemon, uploadOf } from '../support/daemon.ts'
import { callerOf, patience, serving } from './support.ts'

type Reply = { code?: number; headers?: Record<string, string>; body?: unknown } | 'hang up'

const key = 'the-secret-key'
const cid = 'bafkqaaa'
const service = 'scripted'
let answer: (url: URL, request: IncomingMessage) => Reply
let calls: { line: string; body: string; at: number }[]
let endpoint: string
let node: TestDaemon

const scripted = createServer(async (request, response) => {
  calls.push({ line: `${request.method} ${request.url}`, body: await text(request), at: performance.now() })
  const reply =
    request.headers.authorization === `Bearer ${key}` ? answer(new URL(request.url!, endpoint), request) : { code: 401 }
  if (reply === 'hang up') request.socket.destroy()
  else response.writeHead(reply.code ?? 200, reply.headers).end(JSON.stringify(reply.body))
})

beforeAll(async () => {
  await once(scripted.listen(0, '127.0.0.1'), 'listening')
  endpoint = `http://127.0.0.1:${(scripted.address() as AddressInfo).port}/psa`
  vi.stubEnv('MFS_PIN_POLL_INTERVAL', '100ms')
  node = await startDaemon()
  node.node.logs.setLevel('*', 'debug')
  await node.values('pin/remote/service/add', { arg: [service, `${endpoint}//`, key] })
})
afterAll(async () => {
  await node.stop()
  scripted.close()
})
beforeEach(() => {
  calls = []
})

const pinOf = (name: string, status = 'pinned', created = '2024-01-01T00:00:00Z') => ({
  requestid: `id/${name}`,
  status,
  created,
  pin: { cid, name },
  delegates: null,
})
const inTurn = (...replies: Reply[]) => {
  answer = () => replies.shift() ?? { code: 500 }
}
const names = async (query = {}) => (await node.values('pin/remote/ls', { service, ...query })).map(({ Name }) => Name)

test('add names this node as an origin, waits out a 429 and a lost connection, and ends when the pin is whole', async () => {
  const arg = await node.add('here')
  const busy = { code: 429, headers: { 'Retry-After': '1' } }
  inTurn(busy, { code: 202, body: pinOf('a', 'queued') }, 'hang up', { body: pinOf('a') })
  expect(await node.values('pin/remote/add', { service, arg, name: 'a' })).toEqual([
    { Cid: cid, Name: 'a', Status: 'pinned' },
  ])
  expect(calls.map(({ line }) => line)).toEqual([
    ...Array(2).fill('POST /psa/pins'),
    ...Array(2).fill('GET /psa/pins/id%2Fa'),
  ])
  expect(calls[1]!.at - calls[0]!.at).toBeGreaterThan(950)
  expect(JSON.parse(calls[1]!.body)).toEqual({ cid: arg, name: 'a', origins: [node.address] })
})

test.each<[Reply, string]>([
  [{ code: 429, headers: { 'Retry-After': '900' } }, 'answered 429: try again in 15m'],
  [{ code: 503 }, 'answered 503'],
  [{ body: Array(300_000).fill({}) }, 'its answer has over 900000 items'],
  [
    { code: 409, body: { error: { reason: 'INSUFFICIENT_FUNDS', details: 'pay' } } },
    'answered 409: INSUFFICIENT_FUNDS: pay',
  ],
  [{ code: 403, body: { error: { reason: 'NO', details: `${key} has expired` } } }, '403: NO: [key] has expired'],
  [{ code: 307, headers: { Location: '/elsewhere' } }, 'it redirects to /elsewhere'],
  [{ body: 'welcome' }, 'it is no JSON object'],
  [{ body: { ...pinOf('a'), requestid: 7 } }, 'requestid is missing or wrong'],
  [{ body: { ...pinOf('a', 'failed'), info: { status_details: `too big for ${key}` } } }, ': too big for [key]'],
  ['hang up', 'the request to the pinning service at http://127.0.0.1'],
])('add reports %j, and does not send the request twice', async (reply, message) => {
  inTurn(reply)
  await expect(node.values('pin/remote/add', { service, arg: cid })).rejects.toThrow(message)
  expect(calls).toHaveLength(1)
})

test.each([
  ['a time of its own', 1, 3, true],
  ['a time shared across pages', 2, 3, true],
  ['a page each', 1, 1, true],
  ['a count that ignores the page', 1, 3, false],
])('ls gives each pin once where pins have %s', async (_, perSecond, pageSize, countsTheRest) => {
  const pins = Array.from({ length: 10 }, (_, n) =>
    pinOf(`${n}`, 'pinned', new Date(1e12 - 1000 * Math.floor(n / perSecond)).toISOString()),
  )
  answer = ({ searchParams }) => {
    const rest = pins.filter(({ created }) => created < (searchParams.get('before') ?? '9'))
    return { body: { count: (countsTheRest ? rest : pins).length, results: rest.slice(0, pageSize) } }
  }
  expect(await names()).toEqual(pins.map(({ pin }) => pin.name))
})

test('ls fails where a service cannot page', async () => {
  answer = () => ({ body: { count: 5, results: [pinOf('a')] } })
  await expect(node.values('pin/remote/rm', { service, force: true })).rejects.toThrow(
    'it counts 5 pins, and gives no more',
  )
  expect(calls.every(({ line }) => line.startsWith('GET'))).toBe(true)
})

test('rm takes one pin unless forced, and only those that match though the service ignores the filter', async () => {
  const results = [pinOf('a'), pinOf('ab'), pinOf('c', 'failed')]
  answer = (_, { method }) => (method === 'GET' ? { body: { count: 3, results } } : { code: 202 })
  const removed = () => calls.splice(0).flatMap(({ line }) => /^DELETE .*%2F(.*)/.exec(line)?.[1] ?? [])
  await expect(node.values('pin/remote/rm', { service })).rejects.toThrow('add --force')
  expect(removed()).toEqual([])
  await node.values('pin/remote/rm', { service, name: 'a' })
  expect(removed()).toEqual(['a'])
  await node.values('pin/remote/rm', { service, status: 'pinned,failed', force: true })
  expect(removed()).toEqual(['a', 'ab', 'c'])
})

test('no reply or log holds the key, no edit loses it, and none sends it elsewhere', async () => {
  const entry = `Pinning.RemoteServices.${service}`
  answer = () => ({ code: 401, body: { error: { reason: `unknown key ${key}` } } })
  const replies = [
    ...['Pinning', entry, `${entry}.API`, `${entry}.API.Key`, `${entry}.api.key`].map((arg) =>
      node.rpc('config', { arg }),
    ),
    node.rpc('config/show'),
    node.rpc('config/profile/apply', { arg: 'server', 'dry-run': true }),
    node.rpc('pin/remote/service/ls', { stat: true }),
    node.rpc('pin/remote/service/add', { arg: ['swapped', key, endpoint] }),
    node.rpc('pin/remote/service/add', { arg: ['inside', `https://me:${key}@localhost`, 'k'] }),
    node.rpc('pin/remote/service/add', { arg: ['broken', endpoint, `${key}\nmore`] }),
    node.rpc('diag/cmds'),
  ]
  const said = (await Promise.all(replies.map(async (reply) => (await reply).text()))).join()
  expect(said).toContain(endpoint)
  expect(said + node.logLines.join()).not.toContain(key)

  const shown = await node.json('config/show')
  const replace = (config: object) => node.values('config/replace', {}, uploadOf({ file: JSON.stringify(config) }))
  shown.Pinning.RemoteServices[service].Policies.MFS.PinName = 'edited'
  await replace(shown)
  await expect(replace({ ...shown, Pinning: undefined })).rejects.toThrow('that would lose the key')
  await expect(node.values('config', { arg: [entry, '{}'], json: true })).rejects.toThrow('that would lose the key')
  const elsewhere = 'http://127.0.0.1:1'
  await expect(node.values('config', { arg: [`${entry}.API.Endpoint`, elsewhere] })).rejects.toThrow('to another host')
  shown.Pinning.RemoteServices[service].API.Endpoint = elsewhere
  await expect(replace(shown)).rejects.toThrow('to another host')
  expect((await loadConfig(node.repoPath)).config.Pinning.RemoteServices).toMatchObject({
    [service]: { API: { Endpoint: endpoint, Key: key }, Policies: { MFS: { PinName: 'edited' } } },
  })
})

test('the MFS policy keeps one pin of the file tree, follows changes at its interval, and tries a failed pin again', async () => {
  const server = await startDaemon({ config: serving })
  onTestFinished(() => server.stop())
  const { Key } = await server.json('pin/server/token/add', { arg: 'backup', quota: '64KiB' })
  const caller = callerOf(server.pinningUrl, Key)
  const set = (service: string, key: string, value: string) =>
    node.values('config', { arg: [`Pinning.RemoteServices.${service}.Policies.MFS.${key}`, value] })
  const write = async (arg: string, bytes: number) => {
    await node.values('files/write', { arg, create: true }, uploadOf({ file: seededBytes(arg, bytes) }))
    return (await node.json('files/stat', { arg: '/' })).Hash
  }
  const pinsNamed = async (name: string) =>
    (await caller.list(`name=${name}`)).results.map(({ status, pin }: any) => `${status} ${pin.cid}`)
  const untilPin = (name: string, pin: string) => expect.poll(() => pinsNamed(name), patience).toEqual([pin])
  const usual = `policy/${node.peerId}/mfs`

  const first = await write('/first', 100)
  for (const service of ['eager', 'patient', 'unused'])
    await node.values('pin/remote/service/add', { arg: [service, server.pinningUrl, Key] })
  await set('eager', 'RepinInterval', '100ms')
  await set('patient', 'PinName', 'patient')
  for (const service of ['eager', 'patient']) await set(service, 'Enable', 'true')
  await untilPin(usual, `pinned ${first}`)
  await untilPin('patient', `pinned ${first}`)

  const second = await write('/second', 100_000)
  await expect.poll(() => node.logLines.join(), patience).toContain('left of the quota of 64 KiB')
  await server.values('pin/server/token/quota', { arg: ['backup', '1MB'] })
  await untilPin(usual, `pinned ${second}`)
  expect(await pinsNamed('patient')).toEqual([`pinned ${first}`])
  expect((await caller.list()).count).toBe(2)
  expect((await (await server.rpc('cat', { arg: `${second}/second`, offline: true })).arrayBuffer()).byteLength).toBe(
    100_000,
  )
})
