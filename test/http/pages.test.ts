import { readFile, rename } from 'node:fs/promises'
import { join } from 'node:path'
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest'
import { seededBytes } from '../support/bytes.ts'
import { startDaemon } from '../support/daemon.ts'

const METRICS = '/debug/metrics/prometheus'
let seeder
let fetcher

beforeAll(async () => {
  ;[seeder, fetcher] = await Promise.all([startDaemon(), startDaemon()])
  await fetcher.connect(seeder.address)
  const cid = await seeder.add(seededBytes('pages', 100_000), { 'raw-leaves': true })
  await fetcher.json('pin/add', { arg: cid })
})
afterAll(() => Promise.all([seeder?.stop(), fetcher?.stop()]))

async function scrape({ apiUrl }) {
  const response = await fetch(apiUrl + METRICS)
  expect(response.headers.get('content-type')).toMatch(/^text\/plain; version=0\.0\.4/)
  const samples = (await response.text()).matchAll(/^(\w+)(?:\{.*\})? (\S+)$/gm)
  return Object.fromEntries(Array.from(samples, ([, name, value]) => [name, Number(value)]))
}

test('metrics count a transfer at both ends, however often they are scraped', async () => {
  await scrape(fetcher)
  expect(await scrape(fetcher)).toMatchObject({
    barter_bitswap_received_blocks_total: 1,
    barter_bitswap_received_block_bytes_total: 100_000,
    barter_bitswap_duplicate_blocks_total: 0,
    barter_bitswap_wants: 0,
    barter_network_peers: 1,
    nodejs_eventloop_lag_seconds: expect.any(Number),
  })
  const metrics = await scrape(seeder)
  expect(metrics).toMatchObject({ barter_bitswap_sent_block_bytes_total: 100_000, barter_bitswap_queued_bytes: 0 })
  expect(metrics.barter_store_plain_bytes).toBeGreaterThanOrEqual(100_000)
})

test('the manual lists exactly the metrics that barter adds', async () => {
  const manual = await readFile(new URL('../../docs/operations.md', import.meta.url), 'utf8')
  const tableRows = manual.match(/^\| `.*/gm).join('\n')
  const served = Object.keys(await scrape(fetcher)).filter((name) => name.startsWith('barter_'))
  expect(tableRows.match(/\bbarter_\w+/g).sort()).toEqual(served.sort())
})

test('the health check fails while the block folder is gone', async () => {
  const health = () => fetch(`${seeder.apiUrl}/health`).then(async (reply) => [reply.status, await reply.text()])
  const blocks = join(seeder.repoPath, 'blocks')
  await rename(blocks, `${blocks}.away`)
  const without = await health()
  await rename(`${blocks}.away`, blocks)
  expect(without).toEqual([503, 'the block folder cannot be written\n'])
  expect(await health()).toEqual([200, 'ok\n'])
})

test('the dashboard serves every file and module that it names, under a policy that allows no others', async () => {
  const home = await fetch(`${fetcher.apiUrl}/webui`)
  expect(home.url).toBe(`${fetcher.apiUrl}/dashboard/`)
  expect(home.headers.get('content-security-policy')).toMatch(/^default-src 'none'; script-src 'self';/)
  const urls = new Set([home.url])
  for (const url of urls) {
    const response = await fetch(url)
    expect(response.status, url).toBe(200)
    for (const [, link] of (await response.text()).matchAll(/(?:src=|href=| from )["']([^"']+)["']/g)) {
      expect(link).not.toMatch(/:|^\/\//)
      urls.add(new URL(link, url).href)
    }
  }
  expect(urls.size).toBeGreaterThan(15)
})

test("the dashboard's state shows the peer, its ledger and the transfer", async () => {
  expect(await (await fetch(`${fetcher.apiUrl}/dashboard/state`)).json()).toMatchObject({
    peers: [{ id: seeder.peerId, agent: expect.stringMatching(/^barter/), ledger: { bytesReceived: 100_000 } }],
    transfers: [{ State: 'done', Bytes: 100_000 }],
  })
})

test('with API.Authorizations, only what tells nothing of the node is open, also offline', async () => {
  const secrets = { me: { AuthSecret: 'bearer:token', AllowedPaths: ['/dashboard', '/debug/metrics'] } }
  const guarded = await startDaemon({ online: false, config: { 'API.Authorizations': secrets } })
  onTestFinished(() => guarded.stop())
  const statuses = (headers) =>
    Promise.all(
      ['/health', '/dashboard/', '/dashboard/state', METRICS].map(
        async (path) => (await fetch(guarded.apiUrl + path, { headers })).status,
      ),
    )
  expect(await statuses({})).toEqual([200, 200, 401, 401])
  expect(await statuses({ Authorization: 'Bearer token' })).toEqual([200, 200, 200, 200])
})
