import { once } from 'node:events'
import { type IncomingMessage, type RequestOptions, request } from 'node:http'
import { connect } from 'node:net'
import { text } from 'node:stream/consumers'
import { onTestFinished } from 'vitest'

/** A request with headers that fetch will not send, such as Host. */
export async function send(url: string, options: RequestOptions = {}) {
  const [response] = (await once(request(url, { method: 'POST', agent: false, ...options }).end(), 'response')) as [
    IncomingMessage,
  ]
  const body = await text(response)
  return { status: response.statusCode, headers: response.headers, trailers: response.trailers, body }
}

/** A connection that reads nothing until it is told to. */
export async function openSocket(url: string) {
  const socket = connect(Number(new URL(url).port), '127.0.0.1')
  onTestFinished(() => void socket.destroy())
  await once(socket, 'connect')
  return socket
}

export const boundary = 'boundary-of-the-tests'
export const closingBoundary = `--${boundary}--\r\n`

export function filePart(name: string, content: Uint8Array | string) {
  const head = `--${boundary}\r\nContent-Disposition: form-data; name="file"; filename="${name}"\r\n\r\n`
  return Buffer.concat([Buffer.from(head), Buffer.from(content), Buffer.from('\r\n')])
}

/** The head of an upload. Without a length, the body is to follow in chunks. */
export function uploadHead(route: string, length?: number, connection = 'close') {
  const framing = length === undefined ? 'Transfer-Encoding: chunked' : `Content-Length: ${length}`
  const type = `Content-Type: multipart/form-data; boundary=${boundary}`
  return [`POST /api/v0/${route} HTTP/1.1`, 'Host: 127.0.0.1', `Connection: ${connection}`, type, framing, '\r\n'].join(
    '\r\n',
  )
}

export function httpChunk(bytes: Uint8Array) {
  return Buffer.concat([Buffer.from(`${bytes.length.toString(16)}\r\n`), bytes, Buffer.from('\r\n')])
}
