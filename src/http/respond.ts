import type { IncomingMessage, ServerResponse } from 'node:http'
import { finished } from 'node:stream/promises'
import { printable } from '../common/text/printable.ts'
import { refusedUploadIdleMs } from '../defaults/api.ts'

/** Whether part of a request's body has yet to arrive. */
export function isUploading({ complete, headers }: IncomingMessage): boolean {
  return !complete && (headers['transfer-encoding'] !== undefined || Number(headers['content-length']) > 0)
}

/** Throws away the rest of a body. Closing on it instead would cost a client that is still sending our answer. */
export async function discardUpload(request: IncomingMessage): Promise<void> {
  request.removeAllListeners('data').resume()
  if (!isUploading(request)) return
  const silence = setTimeout(() => request.socket.destroy(), refusedUploadIdleMs)
  request.on('data', () => silence.refresh())
  await finished(request).catch(() => {})
  clearTimeout(silence)
}

/** Sends a whole, short reply at once. */
export async function respond(response: ServerResponse, status: number, type: string, body: string): Promise<void> {
  response.writeHead(status, { 'Content-Type': type, 'Content-Length': Buffer.byteLength(body) })
  if (isUploading(response.req)) {
    response.write(body)
    await discardUpload(response.req)
    response.end()
  } else {
    response.end(body)
  }
}

export function refuse(response: ServerResponse, status: number, reason: string): Promise<void> {
  return respond(response, status, 'text/plain; charset=utf-8', `${printable(reason)}\n`)
}

/** Keeps a streamed reply from announcing `Connection: close`, after which some clients take any end for success. */
export function prepareForStreaming(response: ServerResponse): void {
  if (!response.shouldKeepAlive) response.removeHeader('Connection')
}

/** Ends a reply that has begun in a way that no client can take for its proper end. */
export function breakOff(response: ServerResponse): void {
  const { socket } = response
  // Without chunks (HTTP/1.0) a plain close is how a good reply ends, so only a reset will do.
  if (!response.chunkedEncoding && socket?.remoteAddress !== undefined) socket.resetAndDestroy()
  else if (socket) socket.destroySoon()
  else response.destroy()
}
