import { once } from 'node:events'
import { createServer, type ServerResponse } from 'node:http'
import type { AddressInfo } from 'node:net'
import { expect, onTestFinished, test } from 'vitest'
import { run } from '../../scripts/support/process.ts'
import { startDaemon } from '../support/daemon.ts'
import { buildGoClientTests } from './support/clients.ts'

/** As Kubo sets up its own nodes for this suite. */
const config = { 'Experimental.FilestoreEnabled': true, 'Provide.Strategy': 'roots', 'Pubsub.Enabled': true }

/** It waits for a name to expire on the node that published it, which barter renews in time. */
const skipped = 'TestCoreAPI/Name/TestBasicPublishResolveTimeout'

/** The suite asks for five, and calls the first three. */
const mostNodes = 3

async function lendNodes(query: URLSearchParams, response: ServerResponse) {
  const returned = once(response, 'close')
  const online = query.get('online') === 'true'
  const nodes = await Promise.all(
    Array.from({ length: Math.min(Number(query.get('count')), mostNodes) }, () => startDaemon({ config, online })),
  )
  try {
    if (online) for (const node of nodes.slice(1)) await node.connect(nodes[0]!.address)
    response.write(JSON.stringify(nodes.map(({ apiUrl }) => apiUrl)))
    await returned
  } finally {
    response.destroy()
    await Promise.all(nodes.map((node) => node.stop()))
  }
}

test("Kubo's Go client passes its own suite on barter", { timeout: 600_000 }, async () => {
  const program = await buildGoClientTests()
  const loans: Promise<void>[] = []
  const source = createServer((request, response) => {
    loans.push(lendNodes(new URL(request.url!, 'http://localhost').searchParams, response))
  }).listen(0, '127.0.0.1')
  onTestFinished(async () => {
    source.close()
    await Promise.all(loans)
  })
  await once(source, 'listening')

  const env = { NODE_SOURCE: `http://127.0.0.1:${(source.address() as AddressInfo).port}` }
  const { code, stdout, stderr } = await run([program], ['-test.v', '-test.timeout=8m', `-test.skip=${skipped}`], {
    env,
  })
  const lines = stdout.split('\n')
  expect(code, `${lines.filter((line) => !/^=== |--- PASS/.test(line)).join('\n')}${stderr}`).toBe(0)
  expect(lines.filter((line) => line.includes('--- PASS')).length).toBeGreaterThan(130)
})
