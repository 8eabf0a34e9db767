import type { IncomingHttpHeaders, OutgoingHttpHeaders, ServerResponse } from 'node:http'
import { STALLED_CLIENT_MS } from '../../defaults/gateway.ts'
import { prepareForStreaming } from '../respond.ts'
import { parseRange, type Range } from './ranges.ts'
import { Refusal } from './refusal.ts'
import { escapeName } from './target.ts'

type Chunks = AsyncIterable<Uint8Array | string> | Iterable<Uint8Array | string>

export interface Validators {
  etag: string
  cacheControl: string | undefined
  modified?: Date
}

export function disposition(kind: 'inline' | 'attachment', name: string): string {
  return `${kind}; filename="${name.replace(/[^ -~]|["\\%]/gu, '_')}"; filename*=UTF-8''${escapeName(name)}`
}

function lists(header: string, etag: string, strongOnly: boolean): boolean {
  const bare = (tag: string): string => tag.trim().replace(/^W\//, '')
  if (header.trim() === '*') return true
  if (strongOnly) return !etag.startsWith('W/') && header.split(',').some((tag) => tag.trim() === etag)
  return header.split(',').some((tag) => bare(tag) === bare(etag))
}

/** The answer to one request. Nothing is sent before its first bytes are at hand, so a failure until then gets a status. */
export class Reply {
  readonly asked: IncomingHttpHeaders
  readonly isHead: boolean
  headers: OutgoingHttpHeaders = {}
  /** Wraps each wait for the client. */
  whileWaiting: (drained: Promise<void>) => Promise<void> = (drained) => drained
  readonly #response: ServerResponse
  readonly #always: OutgoingHttpHeaders
  #wake: (() => void) | undefined
  #isOver = false

  constructor(response: ServerResponse, always: OutgoingHttpHeaders) {
    this.#response = response
    this.#always = always
    this.asked = response.req.headers
    this.isHead = response.req.method === 'HEAD'
  }

  /** Aborts when the client has all of the answer, or has left. */
  whenOver(): AbortSignal {
    const over = new AbortController()
    const { socket } = this.#response.req
    const stalled = setTimeout(() => socket.destroy(), STALLED_CLIENT_MS).unref()
    // An answer that waits behind another on its connection hears of no close itself.
    const end = (): void => {
      clearTimeout(stalled)
      socket.off('close', end)
      over.abort()
    }
    if (socket.destroyed) end()
    else for (const emitter of [socket, this.#response]) emitter.once('close', end)
    return over.signal
  }

  get acceptsHtml(): boolean {
    return this.asked.accept?.includes('text/html') ?? false
  }

  get isCacheOnly(): boolean {
    return this.asked['cache-control']?.includes('only-if-cached') ?? false
  }

  /** Sets the cache headers, and answers 304 if the client has this already, in which case it gives true. */
  isFresh({ etag, cacheControl, modified }: Validators): boolean {
    const { asked, headers } = this
    headers.Etag = etag
    headers.Vary = 'Accept'
    if (cacheControl) headers['Cache-Control'] = cacheControl
    if (modified) headers['Last-Modified'] = modified.toUTCString()
    const changedSince = (date = ''): number => Number(modified) - Date.parse(date)
    const required = asked['if-match']
    if (required === undefined ? changedSince(asked['if-unmodified-since']) > 0 : !lists(required, etag, true)) {
      throw new Refusal(412, `the precondition does not hold for ${etag}`)
    }
    const known = asked['if-none-match']
    const isFresh = known === undefined ? changedSince(asked['if-modified-since']) <= 0 : lists(known, etag, false)
    if (isFresh) this.#begin(304).end()
    return isFresh
  }

  /** The range to serve, with its headers set. To be called after `isFresh`. */
  rangeOf(size: number): Range & { status: number } {
    const { asked, headers } = this
    const condition = asked['if-range']
    const holds = condition === undefined || condition === headers.Etag || condition === headers['Last-Modified']
    const part = holds ? parseRange(asked.range, size) : undefined
    headers['Accept-Ranges'] = 'bytes'
    headers['Content-Length'] = part?.length ?? size
    if (!part) return { offset: 0, length: size, status: 200 }
    headers['Content-Range'] = `bytes ${part.offset}-${part.offset + part.length - 1}/${size}`
    return { ...part, status: 206 }
  }

  /** Sends bytes, or the range of them that is asked for. */
  sendBytes(bytes: Uint8Array): void {
    const { offset, length, status } = this.rangeOf(bytes.length)
    this.#begin(status).end(bytes.subarray(offset, offset + length))
  }

  sendText(status: number, type: string, text: string | Uint8Array): void {
    Object.assign(this.headers, { 'Content-Type': type, 'Content-Length': Buffer.byteLength(text) })
    this.#begin(status).end(text)
  }

  redirect(status: number, location: string): void {
    this.headers.Location = location
    this.sendText(status, 'text/plain; charset=utf-8', `${location}\n`)
  }

  /** `read` is not called for a HEAD request. */
  async stream(status: number, read: () => Chunks): Promise<void> {
    const response = this.#response
    if (!('Content-Length' in this.headers)) prepareForStreaming(response)
    for await (const chunk of this.isHead ? [] : read()) {
      if (this.#isOver) return
      if (!response.headersSent) this.#begin(status)
      if (!response.write(chunk)) await this.whileWaiting(this.#drained())
    }
    if (!response.headersSent) this.#begin(status)
    response.end()
  }

  /** The client has left. */
  abandon(): void {
    this.#isOver = true
    this.#wake?.()
  }

  #begin(status: number): ServerResponse {
    return this.#response.writeHead(status, { ...this.#always, ...this.headers })
  }

  async #drained(): Promise<void> {
    const response = this.#response
    const stalled = setTimeout(() => response.req.socket.destroy(), STALLED_CLIENT_MS)
    await new Promise<void>((resolve) => {
      this.#wake = resolve
      response.once('drain', resolve)
    })
    clearTimeout(stalled)
  }
}
