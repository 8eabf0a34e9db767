import { createHash } from 'node:crypto'
import { once } from 'node:events'
import { connect } from 'node:net'
import { MiB } from '../../src/common/text/units.ts'

/**
 * Memory for a whole reply, so that taking it costs only the kernel's copy and it can be checked after the clock has
 * stopped. Node's HTTP client, hashing as it reads, takes a third of a two-core machine from the nodes under test.
 */
let space = Buffer.alloc(0)

export function reserve(contentBytes: number): void {
  const needed = contentBytes * 1.01 + MiB
  // Filled, so that its pages exist before they are timed.
  if (space.length < needed) space = Buffer.alloc(needed, 1)
}

function* chunksOf(body: Buffer): Generator<Buffer> {
  for (let at = 0; ; ) {
    // `indexOf` cannot start beyond 2 GiB.
    const start = at + body.subarray(at, at + 64).indexOf('\r\n') + 2
    const length = Number.parseInt(body.toString('latin1', at, start), 16)
    if (!(start > at + 1 && length >= 0)) throw new Error('the reply was cut off')
    if (length === 0) return
    yield body.subarray(start, start + length)
    at = start + length + 2
  }
}

function digestOfReply(reply: Buffer): string {
  const bodyAt = reply.indexOf('\r\n\r\n') + 4
  const head = reply.toString('latin1', 0, bodyAt)
  if (!head.startsWith('HTTP/1.1 200')) throw new Error(reply.toString('utf8', 0, 2000))
  const hash = createHash('sha256')
  const body = reply.subarray(bodyAt)
  for (const part of /transfer-encoding: chunked/i.test(head) ? chunksOf(body) : [body]) hash.update(part)
  return hash.digest('hex')
}

/** Reads a reply to its end into the reserved memory, and returns the way to the SHA-256 of its body. */
export async function download(address: string, method: string, signal: AbortSignal): Promise<() => Promise<string>> {
  const url = new URL(address)
  let filled = 0
  const callback = (length: number): boolean => {
    filled += length
    return true
  }
  const onread = { buffer: (): Buffer => space.subarray(filled, filled + 4 * MiB), callback }
  const socket = connect({ host: url.hostname, port: Number(url.port), signal, onread })
  const headers = [`Host: ${url.host}`, 'Content-Length: 0', 'Connection: close']
  socket.write(`${method} ${url.pathname}${url.search} HTTP/1.1\r\n${headers.join('\r\n')}\r\n\r\n`)
  await once(socket, 'close')
  return async () => digestOfReply(space.subarray(0, filled))
}
