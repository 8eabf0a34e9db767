import { BarterError } from '../../common/errors.ts'
import { formatSize } from '../../common/text/units.ts'
import { maxPartHeaderBytes } from '../../defaults/api.ts'

export interface Part {
  /** By lower-case name; each character of a value is one byte. */
  headers: Map<string, string>
  content: AsyncIterable<Buffer>
}

const lineEnd = '\r\n'
const carriageReturn = 13
/** What follows a boundary, as against content that merely starts like one. */
const afterBoundary = /^(--|[ \t\r])/

function parseHeaders(lines: string[]): Map<string, string> {
  const headers = new Map<string, string>()
  for (const line of lines) {
    const colon = line.indexOf(':')
    if (colon < 1) throw new BarterError('bad-input', 'the upload has a malformed multipart header')
    headers.set(line.slice(0, colon).toLowerCase(), line.slice(colon + 1).trim())
  }
  return headers
}

/** Content is handed on as views of the chunks that came in, and a chunk is taken only when more is needed. */
class Scanner {
  readonly #source: AsyncIterator<Buffer>
  readonly #delimiter: Buffer
  // A delimiter starts with a line end, for which the one before the content may stand in.
  #buffer: Buffer = Buffer.from(lineEnd)
  #bytesBeforeContent = lineEnd.length
  #inContent = true

  constructor(source: AsyncIterator<Buffer>, boundary: string) {
    this.#source = source
    this.#delimiter = Buffer.from(`${lineEnd}--${boundary}`, 'latin1')
  }

  /** The next piece of the current part; nothing at its end. */
  async content(): Promise<Buffer | undefined> {
    while (this.#inContent) {
      const end = this.#contentEnd()
      if (end > 0) {
        const piece = this.#take(end).subarray(this.#bytesBeforeContent)
        this.#bytesBeforeContent = Math.max(0, this.#bytesBeforeContent - end)
        if (piece.length > 0) return piece
      } else if (this.#buffer.length >= this.#delimiter.length + 2) {
        this.#take(this.#delimiter.length)
        this.#inContent = false
      } else {
        await this.#fill()
      }
    }
    return undefined
  }

  /** Moves on to the next part; nothing after the last. */
  async headers(): Promise<Map<string, string> | undefined> {
    while ((await this.content()) !== undefined);
    if (this.#buffer.toString('latin1', 0, 2) === '--') return undefined
    for (;;) {
      const end = this.#buffer.indexOf(lineEnd + lineEnd)
      if ((end < 0 ? this.#buffer.length : end) > maxPartHeaderBytes) {
        throw new BarterError('limit', `a multipart header is longer than ${formatSize(maxPartHeaderBytes)}`)
      }
      if (end >= 0) {
        const lines = this.#take(end + lineEnd.length)
          .toString('latin1')
          .split(lineEnd)
        this.#bytesBeforeContent = lineEnd.length
        this.#inContent = true
        return parseHeaders(lines.slice(1, -1))
      }
      await this.#fill()
    }
  }

  /** Where a delimiter starts, or may prove to once more has come. */
  #contentEnd(): number {
    const buffer = this.#buffer
    const delimiter = this.#delimiter
    for (let at = buffer.indexOf(delimiter); at >= 0; at = buffer.indexOf(delimiter, at + 1)) {
      const next = buffer.toString('latin1', at + delimiter.length, at + delimiter.length + 2)
      if (next.length < 2 || afterBoundary.test(next)) return at
    }
    for (let at = Math.max(0, buffer.length - delimiter.length + 1); at < buffer.length; at++) {
      if (buffer[at] === carriageReturn && delimiter.subarray(0, buffer.length - at).equals(buffer.subarray(at)))
        return at
    }
    return buffer.length
  }

  #take(length: number): Buffer {
    const taken = this.#buffer.subarray(0, length)
    this.#buffer = this.#buffer.subarray(length)
    return taken
  }

  async #fill(): Promise<void> {
    const { done, value } = await this.#source.next()
    if (done) throw new BarterError('bad-input', 'the upload was cut off before its closing boundary')
    this.#buffer = this.#buffer.length === 0 ? value : Buffer.concat([this.#buffer, value])
  }
}

/** The parts of a multipart body. It ends only when the body is whole; unread content is skipped. */
export async function* readParts(body: AsyncIterable<Buffer>, boundary: string): AsyncGenerator<Part> {
  const source = body[Symbol.asyncIterator]()
  const scanner = new Scanner(source, boundary)

  async function* contentOf(part: { passed: boolean }): AsyncGenerator<Buffer> {
    for (;;) {
      if (part.passed) throw new Error('a part of an upload must be read before the next')
      const piece = await scanner.content()
      if (piece === undefined) return
      yield piece
    }
  }

  for (let headers = await scanner.headers(); headers; headers = await scanner.headers()) {
    const part = { passed: false }
    yield { headers, content: contentOf(part) }
    part.passed = true
  }
  while (!(await source.next()).done);
}
