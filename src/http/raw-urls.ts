// Go's server takes a URL with unescaped UTF-8, and scripts rely on it. Node's parser gives up on the connection at the
// first such byte, so the connection is handed to a new parser with that line escaped. Other requests pay nothing.
import { type IncomingMessage, type Server, type ServerResponse, STATUS_CODES } from 'node:http'
import type { Socket } from 'node:net'
import { Duplex } from 'node:stream'

type ParseError = NodeJS.ErrnoException & { rawPacket?: Buffer; bytesParsed?: number }
type Done = (error?: Error | null) => void

const NEWLINE = 0x0a

/** As Node answers when nobody listens for its parser's errors. */
const STATUS_BY_CODE: Record<string, number> = {
  HPE_HEADER_OVERFLOW: 431,
  HPE_CHUNK_EXTENSIONS_OVERFLOW: 413,
  ERR_HTTP_REQUEST_TIMEOUT: 408,
}

function escaped(bytes: Buffer): Buffer {
  const text = bytes.toString('latin1').replace(/[\x80-\xff]/g, (byte) => `%${byte.charCodeAt(0).toString(16)}`)
  return Buffer.from(text, 'latin1')
}

/** A connection whose first line is escaped. */
class Relay extends Duplex {
  readonly #socket: Socket
  readonly #listeners: Record<string, (chunk: Buffer) => void>
  #isInFirstLine = true
  #isHandedOn = false

  constructor(socket: Socket, start: Buffer) {
    super()
    this.#socket = socket
    this.#listeners = {
      data: (chunk) => this.#take(chunk),
      end: () => this.push(null),
      close: () => this.destroy(),
    }
    socket.removeAllListeners('data').setTimeout(0)
    for (const [event, listener] of Object.entries(this.#listeners)) socket.on(event, listener)
    const { localAddress, localPort, remoteAddress, remotePort } = socket
    Object.assign(this, { localAddress, localPort, remoteAddress, remotePort })
    this.#take(start)
  }

  /** Ends this relay, and starts another on its socket. */
  handOn(start: Buffer): Relay {
    this.#isHandedOn = true
    for (const [event, listener] of Object.entries(this.#listeners)) this.#socket.off(event, listener)
    const unread: Buffer[] = [start]
    this.removeAllListeners('data').pause()
    for (let chunk = this.read(); chunk !== null; chunk = this.read()) unread.push(chunk)
    this.destroy()
    return new Relay(this.#socket, Buffer.concat(unread))
  }

  setTimeout(ms: number): void {
    this.#socket.setTimeout(ms)
  }

  destroySoon(): void {
    this.end(() => this.destroy())
  }

  resetAndDestroy(): void {
    this.#socket.resetAndDestroy()
  }

  override _read(): void {
    this.#socket.resume()
  }

  override _write(chunk: Buffer, _encoding: string, done: Done): void {
    this.#socket.write(chunk, done)
  }

  override _final(done: Done): void {
    this.#socket.end(done)
  }

  override _destroy(error: Error | null, done: Done): void {
    if (!this.#isHandedOn) this.#socket.destroy()
    done(error)
  }

  #take(chunk: Buffer): void {
    let bytes = chunk
    if (this.#isInFirstLine) {
      const end = chunk.indexOf(NEWLINE)
      this.#isInFirstLine = end === -1
      bytes = end === -1 ? escaped(chunk) : Buffer.concat([escaped(chunk.subarray(0, end)), chunk.subarray(end)])
    }
    if (!this.push(bytes)) this.#socket.pause()
  }
}

function isRawUrl({ code, rawPacket, bytesParsed = 0 }: ParseError): boolean {
  return code === 'HPE_INVALID_URL' && (rawPacket?.[bytesParsed] ?? 0) >= 0x80
}

/** The bytes that the parser failed on, if they begin with their request. Those of an earlier read are gone. */
function startOf({ rawPacket, bytesParsed }: ParseError): Buffer | undefined {
  return /^[A-Z]{3,} \S*$/.test(rawPacket?.toString('latin1', 0, bytesParsed) ?? '') ? rawPacket : undefined
}

/** Lets a server take URLs with unescaped UTF-8. */
export function takeRawUrls(server: Server): void {
  const latestReplies = new WeakMap<Duplex, ServerResponse>()
  const replaced = new WeakSet<Duplex>()
  server.on('request', ({ socket }: IncomingMessage, response: ServerResponse) => latestReplies.set(socket, response))
  server.on('clientError', (error: ParseError, socket: Duplex) => {
    // The parser that gave up still reports the connection's end, and that it has waited too long.
    if (replaced.has(socket)) return
    const reply = latestReplies.get(socket)
    const isBusy = reply !== undefined && !reply.writableFinished
    const start = isRawUrl(error) && !isBusy ? startOf(error) : undefined
    if (start) {
      replaced.add(socket)
      server.emit('connection', socket instanceof Relay ? socket.handOn(start) : new Relay(socket as Socket, start))
      return
    }
    const status = STATUS_BY_CODE[error.code ?? ''] ?? 400
    // A reply without a socket waits behind another.
    const isMidReply = isBusy && (reply.headersSent || reply.socket === null)
    if (socket.writable && !isMidReply) {
      const reason = isRawUrl(error) ? 'the URL has bytes beyond ASCII, and came in pieces: percent-encode them\n' : ''
      socket.write(`HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\nConnection: close\r\n\r\n${reason}`)
    }
    socket.destroy()
  })
}
