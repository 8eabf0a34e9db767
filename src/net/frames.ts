import { addAbortListener } from 'node:events'
import type { Stream } from '@libp2p/interface'
import { varint } from 'multiformats'
import { Uint8ArrayList } from 'uint8arraylist'
import { BarterError } from '../common/errors.ts'
import { drained, pauseSoon, resume } from './transport/streams.ts'

const LONGEST_PREFIX = 5

export function framed(body: Uint8Array): Uint8Array {
  return Buffer.concat([varint.encodeTo(body.length, Buffer.alloc(varint.encodingLength(body.length))), body])
}

/** Messages that follow their lengths. The stream is paused while more than one of the largest waits to be read. */
export class Frames {
  readonly stream: Stream
  readonly #maxBytes: number
  readonly #unread = new Uint8ArrayList()
  #hasEnded = false
  #wake: (() => void) | undefined

  constructor(stream: Stream, maxBytes: number) {
    this.stream = stream
    this.#maxBytes = maxBytes
    stream.addEventListener('message', ({ data }) => {
      this.#unread.append(data)
      pauseSoon(stream, () => this.#unread.byteLength > maxBytes + LONGEST_PREFIX)
      this.#wake?.()
    })
    const end = (): void => {
      this.#hasEnded = true
      this.#wake?.()
    }
    stream.addEventListener('end', end)
    stream.addEventListener('close', ({ error }) => error && end())
  }

  /** Undefined once the peer has no more to send. One call at a time. */
  async next(signal: AbortSignal): Promise<Uint8Array | undefined> {
    for (;;) {
      signal.throwIfAborted()
      const frame = this.#take()
      if (frame || this.#hasEnded) return frame
      const { promise, resolve } = Promise.withResolvers<void>()
      this.#wake = resolve
      using _listener = addAbortListener(signal, () => resolve())
      resume(this.stream)
      await promise
    }
  }

  async expect(signal: AbortSignal): Promise<Uint8Array> {
    const frame = await this.next(signal)
    if (!frame) throw new BarterError('failed', 'the peer closed the stream without an answer')
    return frame
  }

  async send(bodies: Uint8Array[], signal: AbortSignal): Promise<void> {
    signal.throwIfAborted()
    if (this.stream.send(Buffer.concat(bodies.map(framed)))) return
    using _listener = addAbortListener(signal, () => this.stream.abort(signal.reason))
    await drained(this.stream)
  }

  close(): void {
    this.stream.close().catch((error) => this.stream.abort(error))
  }

  #take(): Uint8Array | undefined {
    const head = this.#unread.subarray(0, Math.min(LONGEST_PREFIX, this.#unread.byteLength))
    const isWhole = head.some((byte) => byte < 0x80)
    if (!isWhole && head.length < LONGEST_PREFIX) return undefined
    const [length, prefix] = isWhole ? varint.decode(head) : [Number.POSITIVE_INFINITY, 0]
    if (length > this.#maxBytes) throw new BarterError('limit', `a message is larger than ${this.#maxBytes} bytes`)
    if (this.#unread.byteLength < prefix + length) return undefined
    // A copy, so that what is kept of it does not keep a whole socket read alive.
    const frame = this.#unread.slice(prefix, prefix + length)
    this.#unread.consume(prefix + length)
    return frame
  }
}

/** Runs one exchange, and then closes the stream, or resets it after a failure. */
export async function withFrames<Result>(
  stream: Stream,
  maxBytes: number,
  talk: (frames: Frames) => Promise<Result>,
): Promise<Result> {
  const frames = new Frames(stream, maxBytes)
  try {
    const result = await talk(frames)
    frames.close()
    return result
  } catch (error) {
    stream.abort(error as Error)
    throw error
  }
}
