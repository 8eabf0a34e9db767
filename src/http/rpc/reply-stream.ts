import { once } from 'node:events'
import type { OutgoingHttpHeaders, ServerResponse } from 'node:http'
import { UsageError } from '../../commands/framework/usage-error.ts'
import { SummaryError } from '../../commands/shared/summary-error.ts'
import { messageOf } from '../../common/errors.ts'
import { printable } from '../../common/text/printable.ts'
import { breakOff, discardUpload, isUploading, prepareForStreaming, respond } from '../respond.ts'
import { isPlainGoClient, readsTrailers, readsWhileSending } from './client-traits.ts'
import { LineBatcher } from './line-batcher.ts'
import { Spool } from './spool.ts'

const longestTrailer = 2000

/**
 * The body of one RPC reply. While an upload is arriving the reply is held back, since nginx stops passing a
 * request on at the first byte of its answer, and many clients do not read until they have sent everything.
 */
export class ReplyStream {
  readonly #response: ServerResponse
  readonly #closed: AbortSignal
  readonly #spool = new Spool()
  readonly #lines: LineBatcher
  readonly #mayAnswerEarly: boolean
  headers: OutgoingHttpHeaders = {}

  constructor(response: ServerResponse, closed: AbortSignal, wantsProgress: boolean) {
    this.#response = response
    this.#closed = closed
    this.#lines = new LineBatcher(response)
    this.#mayAnswerEarly = readsWhileSending(response.req, wantsProgress)
  }

  async write(piece: Uint8Array | string): Promise<void> {
    if (isUploading(this.#response.req)) {
      const canGoNow = this.#mayAnswerEarly && this.#spool.isEmpty && !this.#response.writableNeedDrain
      return canGoNow ? this.#put(piece) : this.#spool.add(piece)
    }
    if (!this.#spool.isEmpty) await this.#sendSpool()
    await this.#send(piece)
  }

  async end(): Promise<void> {
    await discardUpload(this.#response.req)
    await this.#sendSpool()
    this.#lines.flush()
    this.#response.end()
  }

  async fail(error: unknown): Promise<void> {
    const message = messageOf(error)
    const response = this.#response
    await this.#spool.discard()
    this.#lines.flush()
    if (!response.headersSent) {
      const [status, Code] = error instanceof UsageError ? [400, 1] : [500, 0]
      const body = JSON.stringify({ Message: message, Code, Type: 'error' })
      return respond(response, status, 'application/json', `${body}\n`)
    }
    // Go reads trailers from a 4 KiB buffer, and takes their bytes for UTF-8.
    const trailer = Buffer.from(printable(message)).toString('latin1', 0, longestTrailer)
    if (!readsTrailers(response.req) && !(error instanceof SummaryError)) {
      // A trailer without a colon fails Go's read of the body, and is the only text that its error quotes.
      if (isPlainGoClient(response.req) && response.chunkedEncoding)
        response.socket?.write(`0\r\nbarter failed - ${trailer.replaceAll(':', ' -')}\r\n\r\n`, 'latin1')
      return breakOff(response)
    }
    response.addTrailers({ 'X-Stream-Error': trailer })
    // The client stops sending when it sees the end, and then closes the connection itself.
    response.shouldKeepAlive = true
    response.end()
    await discardUpload(response.req)
  }

  async #sendSpool(): Promise<void> {
    for await (const piece of this.#spool.drain()) await this.#send(piece)
  }

  async #send(piece: Uint8Array | string): Promise<void> {
    this.#put(piece)
    if (this.#response.writableNeedDrain) await once(this.#response, 'drain', { signal: this.#closed })
  }

  #put(piece: Uint8Array | string): void {
    const response = this.#response
    this.#closed.throwIfAborted()
    if (!response.headersSent) {
      prepareForStreaming(response)
      response.writeHead(200, {
        ...this.headers,
        ...(response.req.httpVersion === '1.1' && { Trailer: 'X-Stream-Error' }),
      })
    }
    if (typeof piece === 'string') {
      this.#lines.write(piece)
    } else {
      this.#lines.flush()
      response.write(piece)
    }
  }
}
