import { spawn } from 'node:child_process'
import { createInterface } from 'node:readline'
import { fileURLToPath } from 'node:url'
import { afterAll, beforeAll, expect, test } from 'vitest'
import { rpcUrl } from '../../scripts/support/daemon.ts'
import { KiB } from '../../src/common/text/units.ts'
import { callerOf, serving } from '../pinning/support.ts'
import { seededBytes } from '../support/bytes.ts'
import { startDaemon, type TestDaemon, uploadOf } from '../support/daemon.ts'
import { type Pair, startPair } from './support/compare.ts'

let pair: Pair
let server: TestDaemon
let key: string
const service = 'home'

beforeAll(async () => {
  ;[pair, server] = await Promise.all([
    startPair(),
    startDaemon({ config: { ...serving, 'Datastore.StorageMax': '2MiB' } }),
  ])
  key = (await server.json('pin/server/token/add', { arg: 'shared', quota: '1MiB' })).Key
  await pair.same('pin/remote/service/ls')
  await pair.same('pin/remote/service/add', { arg: [service, `${server.pinningUrl}/`, key] })
  await pair.same('pin/remote/service/add', { arg: ['wrong key', server.pinningUrl, 'x'] })
})
afterAll(() => Promise.all([pair.stop(), server.stop()]))

async function addTo(node: Pick<TestDaemon, 'rpc'>, file: Uint8Array): Promise<string> {
  return ((await (await node.rpc('add', {}, { body: uploadOf({ file }) })).json()) as any).Hash
}

test('each client has the server fetch what only it holds, through the delegates', async () => {
  for (const [seed, client] of [pair.kubo, pair.barter].entries()) {
    const input = seededBytes(`${seed}`, 300 * KiB)
    const cid = await addTo(client, input)
    const said = await client.cli(['pin', 'remote', 'add', '--service', service, '--name', `file ${seed}`, cid])
    expect(said).toBe(`CID:    ${cid}\nName:   file ${seed}\nStatus: pinned`)
    await server.values('repo/gc')
    expect(Buffer.from(await (await server.rpc('cat', { arg: cid, offline: true })).arrayBuffer()).equals(input)).toBe(
      true,
    )
  }
  const arg = await addTo(pair.kubo, seededBytes('9', 600 * KiB))
  expect(await (await pair.kubo.rpc('pin/remote/add', { service, arg })).text()).toContain(
    'remote service failed to pin',
  )
})

test("barter's client answers as Kubo's does, over several of Kubo's pages", async () => {
  const caller = callerOf(server.pinningUrl, key)
  for (let n = 0; n < 23; n++) await caller.pin({ cid: 'bafkqaaa', name: `many\t${n % 2}` })
  await pair.same('pin/remote/add', { service, arg: 'bafkqaaa', name: 'twice' })
  expect((await pair.same('pin/remote/ls', { service })).body).toHaveLength(27)
  await pair.same('pin/remote/ls', { service, status: ['failed', 'queued'], 'cid-base': 'base36' })
  await pair.same('pin/remote/ls', { service, cid: 'bafkqaaa', name: 'twice' })
  await pair.sameOutput(['pin', 'remote', 'ls', '--service', service, '--status=pinned,failed'])
  await pair.sameOutput(['pin', 'remote', 'ls', '--service', service], { cli: 'kubo' })
  expect(await pair.sameOutput(['pin', 'remote', 'service', 'ls', '--stat'])).toMatch(/0\/0\/27\/1\n.* invalid$/)
  await pair.same('pin/remote/service/ls')

  for (const query of [{}, { service: '' }, { service: 'unknown' }, { service, status: 'done' }])
    expect((await pair.same('pin/remote/ls', query as any)).status).toBe(500)
  for (const endpoint of ['ftp://host', 'http://host/pins/', 'http://host?a=b', server.pinningUrl])
    expect((await pair.same('pin/remote/service/add', { arg: [service, endpoint, 'k'] })).status).toBe(500)
  expect((await pair.same('pin/remote/rm', { service, name: 'twice' })).status).toBe(500)
  await pair.same('pin/remote/rm', { service, name: 'no such name' })

  await pair.kubo.cli(['pin', 'remote', 'rm', '--service', service, '--name', 'many\t0', '--force'])
  await pair.barter.values('pin/remote/rm', { service, name: 'many\t1', force: true })
  expect((await caller.list()).count).toBe(5)
  await pair.same('pin/remote/service/rm', { arg: 'wrong key' })
  await pair.same('pin/remote/service/ls')
})

test('a Go client that reads as IPFS Cluster does gets the reason when a pin meets the quota midway', async () => {
  const content = seededBytes('10', 3000 * KiB)
  const arg = await pair.barter.add(content, { 'only-hash': true })
  await pair.barter.connect(server.address)
  const url = rpcUrl(server.apiUrl, 'pin/add', { arg, recursive: true, progress: true })
  const client = spawn('go', ['run', fileURLToPath(new URL('cluster/main.go', import.meta.url)), url], {
    stdio: ['ignore', 'pipe', 'inherit'],
  })
  const lines: string[] = []
  for await (const line of createInterface(client.stdout)) if (lines.push(line) === 1) await pair.barter.add(content)
  expect(lines[0]).toContain('"Progress":0')
  expect(lines.at(-1)).toMatch(/^error: .*not enough space within the quota of 2 MiB \(Datastore.StorageMax\)/)
})
