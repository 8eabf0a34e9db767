import { text } from 'node:stream/consumers'
import * as dagCbor from '@ipld/dag-cbor'
import { CID } from 'multiformats/cid'
import { sha256 } from 'multiformats/hashes/sha2'
import { afterAll, beforeAll, expect, test } from 'vitest'
import { type Query, rpcUrl } from '../../scripts/support/daemon.ts'
import { KiB } from '../../src/common/text/units.ts'
import { seededBytes } from '../support/bytes.ts'
import { parseJsonLines, startDaemon, type TestDaemon, uploadOf } from '../support/daemon.ts'
import { openSocket, send } from '../support/raw-http.ts'

// The requests of IPFS Cluster's connector, and what it reads in the replies.

const headers = { Host: 'ipfs0:5001', 'User-Agent': 'Go-http-client/1.1' }
const putting = { 'cid-codec': 'raw', mhtype: 'sha2-256', mhlen: 32, pin: false, 'allow-big-block': true }
let first: TestDaemon
let second: TestDaemon
beforeAll(async () => {
  ;[first, second] = await Promise.all([startDaemon(), startDaemon({ config: { 'Datastore.StorageMax': '1MiB' } })])
})
afterAll(() => Promise.all([first.stop(), second.stop()]))

async function call(node: TestDaemon, route: string, query?: Query) {
  const { status, body } = await send(rpcUrl(node.apiUrl, route, query), { headers })
  return { status, ...parseJsonLines(body).at(-1) }
}

const cidOf = async (code: number, bytes: Uint8Array) => CID.createV1(code, await sha256.digest(bytes))

test('a sharded add, its copy on a second node, and its removal', async () => {
  const { Addresses } = await call(first, 'id')
  expect((await call(second, 'swarm/connect', { arg: Addresses[0] })).status).toBe(200)
  const leaves = [seededBytes('one', 256 * KiB), seededBytes('two', 256 * KiB)]
  const links = await Promise.all(leaves.map((bytes) => cidOf(0x55, bytes)))
  const shard = dagCbor.encode({ ...links })
  const arg = String(await cidOf(dagCbor.code, shard))
  // All blocks of one stream go under the codec of the first.
  expect(await first.values('block/put', putting, uploadOf({ ...[...leaves, shard] } as any))).toHaveLength(3)

  const listing = { stream: true, arg, type: 'recursive' }
  for (const node of [first, second]) {
    expect(await call(node, 'pin/ls', listing)).toMatchObject({
      status: 500,
      Message: expect.stringMatching(/not pinned$/),
    })
    expect(await call(node, 'pin/add', { arg, 'max-depth': 1, recursive: true, progress: true })).toEqual({
      status: 200,
      Pins: [arg],
    })
    expect(await call(node, 'pin/ls', listing)).toMatchObject({ Cid: arg, Type: 'recursive' })
  }
  expect((await call(second, 'repo/gc', { 'stream-errors': true })).status).toBe(200)
  const { RepoSize, StorageMax } = await call(second, 'repo/stat', { 'size-only': true })
  expect([RepoSize > 512 * KiB, StorageMax]).toEqual([true, 1024 * KiB])
  expect(await call(second, 'pin/rm', { arg })).toEqual({ status: 200, Pins: [arg] })
  expect(await call(second, 'pin/rm', { arg })).toMatchObject({
    status: 500,
    Message: 'not pinned or pinned indirectly',
  })
})

test('at the quota an add gets the reason, and a pin under way an end that Go takes for an error and quotes', async () => {
  const content = seededBytes('too much', 1500 * KiB)
  await expect(second.values('block/put', putting, uploadOf({ content }))).rejects.toThrow(/500.*Datastore.StorageMax/)

  await second.connect(first.address)
  const arg = await first.add(content, { 'only-hash': true })
  const socket = await openSocket(second.apiUrl)
  const head = Object.entries(headers).map(([name, value]) => `${name}: ${value}\r\n`)
  socket.write(`POST /api/v0/pin/add?arg=${arg}&recursive=true&progress=true HTTP/1.1\r\n${head.join('')}\r\n`)
  await new Promise((begun) => socket.once('readable', begun))
  await first.add(content)
  expect(await text(socket)).toMatch(/^HTTP\/1.1 200 .*\r\n0\r\n[^:]*not enough space within the quota[^:]*\r\n\r\n$/s)
})
