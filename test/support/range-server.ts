import { once } from 'node:events'
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http'
import type { AddressInfo } from 'node:net'

/** A web server on loopback with one file at every path. `answer` can be replaced, to make it misbehave. */
export async function startRangeServer(content: Uint8Array) {
  const serve = (request: IncomingMessage, response: ServerResponse, mostBytes = Number.POSITIVE_INFINITY) => {
    const { content } = site
    const range = /^bytes=(\d+)-(\d+)$/.exec(request.headers.range ?? '')
    if (!range) return void response.end(content)
    const start = Number(range[1])
    const end = Math.min(Number(range[2]) + 1, content.length, start + mostBytes)
    if (start >= end) return void response.writeHead(416).end()
    response.writeHead(206, { 'content-range': `bytes ${start}-${end - 1}/${content.length}` })
    response.end(content.subarray(start, end))
  }
  const server = createServer((request, response) => {
    site.requests.push(request)
    site.answer(request, response)
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  const site = {
    host: `127.0.0.1:${(server.address() as AddressInfo).port}`,
    content,
    requests: [] as IncomingMessage[],
    serve,
    answer: serve as (request: IncomingMessage, response: ServerResponse) => unknown,
    stop() {
      server.close()
      server.closeAllConnections()
    },
  }
  return site
}
