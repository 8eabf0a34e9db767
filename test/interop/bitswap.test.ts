import { afterAll, beforeAll, expect, test } from 'vitest'
import { startKubo } from '../../scripts/support/kubo.ts'
import { realBlock } from '../bitswap/support.ts'
import { seededBytes } from '../support/bytes.ts'
import { type Pair, startPair } from './support/compare.ts'

const config = { 'Routing.Type': 'none' }
const patiently = { timeout: 60_000 }
const STRANGER = '12D3KooWD3eckifWpRn9wQpMG9R9hX3sD158z7EqHWmweQAJU5SA'
const ABSENT = 'bafkreifzjut3te2nhyekklss27nh3k72ysco7y32koao5eei66wof36n5e'

let pair: Pair
let third: Awaited<ReturnType<typeof startKubo>>
beforeAll(async () => {
  ;[pair, third] = await Promise.all([startPair(config), startKubo({ config })])
})
afterAll(() => Promise.all([pair?.stop(), third?.stop()]))

const json = async (node, route, query = {}) => (await node.rpc(route, query)).json()
const bytesOf = async (node, cid) => Buffer.from(await (await node.rpc('block/get', { arg: cid })).arrayBuffer())
const wantsAt = async (node, peer?) => (await json(node, 'bitswap/wantlist', peer ? { peer } : {})).Keys ?? []
const idOf = async (node) => (await json(node, 'id')).ID

async function put(node, bytes, query = {}) {
  const body = new FormData()
  body.append('file', new Blob([bytes]))
  return (await (await node.rpc('block/put', query, { body })).json()).Key
}

test('a node that has exchanged nothing reports as Kubo does', async () => {
  await pair.same('bitswap/stat')
  await pair.same('bitswap/wantlist')
  await pair.same('bitswap/wantlist', { peer: STRANGER })
  await pair.same('bitswap/ledger', { arg: STRANGER })
  await pair.same('bitswap/ledger', { arg: 'nobody' }, { anyMessage: true })
})

test('after the same exchange with a third node, so do its counts, ledger and wantlist', async () => {
  const both = [pair.barter, pair.kubo]
  const bytes = seededBytes('counted', 5000)
  const cid = await put(third, bytes)
  const abort = new AbortController()
  for (const node of both) {
    await node.rpc('swarm/connect', { arg: third.address })
    expect((await bytesOf(node, cid)).equals(bytes)).toBe(true)
    node.rpc('block/get', { arg: ABSENT }, { signal: abort.signal }).catch(() => {})
    await expect.poll(() => wantsAt(node), patiently).toEqual([{ '/': ABSENT }])
  }
  // Kubo counts a peer as a partner only once it has wanted something.
  third.rpc('block/get', { arg: ABSENT }, { signal: abort.signal }).catch(() => {})
  for (const node of both) await expect.poll(() => wantsAt(node, third.peerId), patiently).toEqual([{ '/': ABSENT }])
  await pair.same('bitswap/stat', {}, { vary: ['MessagesReceived'] })
  await pair.same('bitswap/ledger', { arg: third.peerId })
  await pair.sameOutput(['bitswap', 'stat', '--verbose', '--human'])
  await pair.sameOutput(['bitswap', 'wantlist'])
  await pair.sameOutput(['bitswap', 'ledger', third.peerId])

  const barterId = await idOf(pair.barter)
  expect(await wantsAt(third, barterId)).toEqual([{ '/': ABSENT }])
  abort.abort()
  await expect.poll(() => wantsAt(third, barterId), patiently).toEqual([])
})

test.each([
  ['2 MiB', 2 * 1024 * 1024, {}],
  ['sha2-512', 5000, { mhtype: 'sha2-512' }],
  ['a cut sha2-256', 5000, { mhlen: 20 }],
  ['blake2b-256', 5000, { mhtype: 'blake2b-256' }],
  ['blake3', 5000, { mhtype: 'blake3' }],
])('a block of %s crosses in both directions', async (name, size, query) => {
  await pair.barter.rpc('swarm/connect', { arg: third.address })
  for (const [from, to] of [
    [third, pair.barter],
    [pair.barter, third],
  ]) {
    const bytes = seededBytes(`${name} from ${from.address}`, size)
    expect((await bytesOf(to, await put(from, bytes, query))).equals(bytes)).toBe(true)
  }
})

test('a block that turns up later reaches the one who waits, in both directions', async () => {
  await pair.barter.rpc('swarm/connect', { arg: third.address })
  for (const [from, to] of [
    [third, pair.barter],
    [pair.barter, third],
  ]) {
    const bytes = seededBytes(`later from ${from.address}`, 5000)
    const cid = String(realBlock(bytes).cid)
    const got = bytesOf(to, cid)
    const peer = await idOf(to)
    await expect.poll(() => wantsAt(from, peer), patiently).toContainEqual({ '/': cid })
    await put(from, bytes)
    expect((await got).equals(bytes)).toBe(true)
  }
})
