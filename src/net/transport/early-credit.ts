import { Uint8ArrayList } from 'uint8arraylist'
import { earlyCreditDefaults as defaults } from '../../defaults/transport.ts'
import { MAX_FRAME_BYTES } from '../../defaults/wire.ts'
import {
  FIRST_WINDOW_BYTES,
  FRAME_HEADER_BYTES,
  WINDOW_FRAME,
  type YamuxMuxer,
  type YamuxStream,
} from './yamux-internals.ts'

/** Each end numbers its streams in steps of two. */
const ID_STEP = 2

/**
 * Kubo sends each block on a new stream, whose first window is a few bytes too small for it. The write then waits a
 * round trip for our window update, and Kubo begins no more than 1 MiB of writes, which caps it at 1 MiB a round trip.
 * So while a peer replies in that way, the streams that it is about to open are given credit unseen. yamux ignores an
 * update for a stream that is not open.
 */
export class EarlyCredit {
  readonly #muxer: YamuxMuxer
  readonly #receivedBytes = new WeakMap<YamuxStream, number>()
  /** By stream id, the credit that may or may not have reached the stream. */
  readonly #offeredBytes = new Map<number, number>()
  /** The latest replies that did not fit their first window. */
  readonly #replies: { endedAt: number; excessBytes: number }[] = []

  constructor(muxer: YamuxMuxer) {
    this.#muxer = muxer
  }

  /** To be called for each stream that the peer opens, before it is granted its window. */
  opened(stream: YamuxStream): void {
    const { streamId } = stream
    stream.recvWindowCapacity += this.#offeredBytes.get(streamId) ?? 0
    for (const id of this.#offeredBytes.keys()) {
      if (id === streamId || Math.abs(id - streamId) > ID_STEP * defaults.streams) this.#offeredBytes.delete(id)
    }
    if (this.#muxer.getRTT() < defaults.leastRoundTripMs) return
    this.#receivedBytes.set(stream, 0)
    stream.addEventListener('remoteCloseWrite', () => this.#ended(stream))
    this.#offerAfter(streamId)
  }

  received(stream: YamuxStream, bytes: number): void {
    const before = this.#receivedBytes.get(stream)
    if (before !== undefined) this.#receivedBytes.set(stream, before + bytes)
  }

  #ended(stream: YamuxStream): void {
    const excessBytes = (this.#receivedBytes.get(stream) ?? 0) - FIRST_WINDOW_BYTES
    if (excessBytes <= 0 || excessBytes > MAX_FRAME_BYTES || !stream.protocol.includes('/bitswap')) return
    if (this.#replies.push({ endedAt: performance.now(), excessBytes }) > defaults.streams) this.#replies.shift()
  }

  /** Covers as many streams as came in the last two round trips and a few more, so the rate can double with each. */
  #offerAfter(openedId: number): void {
    const since = performance.now() - 2 * this.#muxer.getRTT()
    const recent = this.#replies.filter(({ endedAt }) => endedAt > since)
    if (recent.length === 0) return
    const bytes = Math.max(...recent.map(({ excessBytes }) => excessBytes)) + defaults.spareBytes
    const count = Math.min(recent.length + defaults.spareStreams, defaults.streams, defaults.bytesPerStream / bytes)
    const frames: Uint8Array[] = []
    for (let ahead = 1; ahead <= count; ahead++) {
      const id = openedId + ID_STEP * ahead
      const offered = (this.#offeredBytes.get(id) ?? 0) + bytes
      if (offered > defaults.bytesPerStream || id >= 2 ** 32) continue
      this.#offeredBytes.set(id, offered)
      frames.push(windowUpdate(id, bytes))
    }
    if (frames.length > 0) this.#muxer.send(new Uint8ArrayList(Buffer.concat(frames)))
  }
}

function windowUpdate(streamId: number, bytes: number): Uint8Array {
  const frame = Buffer.allocUnsafe(FRAME_HEADER_BYTES).fill(0)
  frame[1] = WINDOW_FRAME
  frame.writeUInt32BE(streamId, 4)
  frame.writeUInt32BE(bytes, 8)
  return frame
}
