import { once } from 'node:events'
import { createServer, type ServerResponse } from 'node:http'
import type { AddressInfo } from 'node:net'
import { onTestFinished } from 'vitest'
import { startDaemon } from '../../support/daemon.ts'

/** As Kubo sets up its own nodes for the suite of its Go client. */
const config = { 'Experimental.FilestoreEnabled': true, 'Provide.Strategy': 'roots', 'Pubsub.Enabled': true }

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

/** Serves new nodes to kubo/client/client_test.go until the running test ends, and gives its URL. */
export async function startNodeSource(): Promise<string> {
  const loans: Promise<void>[] = []
  const source = createServer((request, response) => {
    loans.push(lendNodes(new URL(request.url!, 'http://localhost').searchParams, response))
  }).listen(0, '127.0.0.1')
  onTestFinished(async () => {
    source.close()
    await Promise.all(loans)
  })
  await once(source, 'listening')
  return `http://127.0.0.1:${(source.address() as AddressInfo).port}`
}
