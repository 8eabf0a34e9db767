import { afterAll, beforeAll, expect, test } from 'vitest'
import { mailThroughHolder } from '../../scripts/rehearsal/mail.ts'
import { betweenHomes } from '../../scripts/rehearsal/measures.ts'
import { type Rehearsal, startRehearsal } from '../../scripts/rehearsal/network.ts'
import { holdersOf, joinRehearsal, newProvider, type RehearsalNode } from '../../scripts/rehearsal/node.ts'
import { buildKubo } from '../../scripts/support/kubo.ts'
import { seededBytes } from '../support/bytes.ts'

const PATIENT = { timeout: 100_000, interval: 500 }
let network: Rehearsal
let node: RehearsalNode

beforeAll(async () => {
  await buildKubo()
  network = await startRehearsal({ servers: 50 })
  node = await joinRehearsal(network, 'barter', 'first')
}, 900_000)
afterAll(() => network?.[Symbol.asyncDispose]())

test.each(['tcp', 'quic', 'http', 'noaddr', 'relay', 'tcp&stale=30'])(
  'a block is fetched from a provider: %s',
  async (kind) => {
    const { bytes, error } = await node.cat(await newProvider(network, kind), '90s')
    expect([error, bytes?.length]).toEqual(['', 1000])
  },
)

test("Go's servers hold every block that is added, and confirm that the node is public", async () => {
  const root = await node.add(seededBytes('announced', 500 * 256), { chunker: 'size-256', 'raw-leaves': true })
  await expect.poll(async () => (await node.seen()).keys, PATIENT).toBeGreaterThan(500)
  const leaf = (await node.cli('refs', '-r', root)).stdout.trim().split('\n').at(-1)
  await expect.poll(() => holdersOf(network, node, leaf), PATIENT).toBeGreaterThanOrEqual(15)
  expect((await network.ask(`find?cid=${leaf}`)).ID).toBe(node.id)
  await expect.poll(async () => (await node.cli('diag', 'check', root)).stdout, PATIENT).toMatch(/^(ok .*\n){6}$/)
  expect(`${(await node.json('id')).Addresses}`).not.toContain('p2p-circuit')
})

test.each([
  ['barter', 'barter'],
  ['barter', 'Kubo'],
  ['Kubo', 'barter'],
])('8 MiB go from %s to %s, each behind a NAT', { timeout: 300_000 }, async (from, to) => {
  expect(await betweenHomes(network, [from, to], ['home', 'otherHome'])).toMatch(/^[\d.]+ s$/)
})

test('mail and its receipt pass between two homes that are never online together', { timeout: 600_000 }, async () => {
  expect(await mailThroughHolder(network)).toMatch(/^fetched in [\d.]+ s, receipt in [\d.]+ s$/)
})
