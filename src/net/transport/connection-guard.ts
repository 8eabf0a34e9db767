import type { MessageStream, Stream } from '@libp2p/interface'
import { BarterError } from '../../common/errors.ts'
import { Allowance } from '../../common/flow/allowance.ts'
import { MiB } from '../../common/text/units.ts'
import {
  BYTES_PER_FREE_FRAME,
  FRAMES_PER_REQUEST,
  MUXER_FRAME_BURST,
  MUXER_FRAMES_PER_SECOND,
  READ_BATCH_BYTES,
} from '../../defaults/transport.ts'
import type { Holder, MemoryBudget } from '../memory-budget.ts'
import type { Direction } from '../traffic.ts'
import { pauseSoon, resume } from './streams.ts'
import { SYN_FLAG, type YamuxFrame, type YamuxMuxer } from './yamux-internals.ts'

/** What a queued reply of a few bytes takes on the heap. */
const QUEUED_REPLY_BYTES = 256

/** The DHT buffers a request of up to this size where we cannot see it. */
const DHT_REQUEST_BYTES = 4 * MiB

/** Keeps one connection from taking the process's memory or time: a flood is read slowly, and a hoard is cut off. */
export class ConnectionGuard implements Holder {
  readonly #muxer: YamuxMuxer
  readonly #connection: MessageStream
  readonly #frames = new Allowance(MUXER_FRAMES_PER_SECOND, MUXER_FRAME_BURST)
  readonly #unanswered = new WeakMap<Stream, number>()
  /** Each may have had a reply queued that the peer does not read. */
  #framesWhileBlocked = 0
  #uncheckedBytes = 0
  #resumeTimer: NodeJS.Timeout | undefined

  constructor(muxer: YamuxMuxer, connection: MessageStream, budget: MemoryBudget) {
    this.#muxer = muxer
    this.#connection = connection
    const { onData, handleFrame } = muxer
    muxer.handleFrame = (frame) => {
      this.#charge(frame)
      handleFrame.call(muxer, frame)
    }
    muxer.onData = (data) => {
      onData.call(muxer, data)
      this.#slowDownIfInDebt()
      this.#uncheckedBytes += data.byteLength + QUEUED_REPLY_BYTES
      if (this.#uncheckedBytes < READ_BATCH_BYTES || connection.status !== 'open') return
      this.#uncheckedBytes = 0
      budget.check(this)
    }
    connection.addEventListener('drain', () => {
      this.#framesWhileBlocked = 0
    })
    connection.addEventListener('close', () => {
      clearTimeout(this.#resumeTimer)
      budget.release(this)
    })
  }

  carried(stream: Stream, direction: Direction, bytes: number): void {
    this.#unanswered.set(stream, direction === 'out' ? 0 : (this.#unanswered.get(stream) ?? 0) + bytes)
  }

  heldBytes(): number {
    let bytes = this.#muxer.decoder.buffer.byteLength + this.#framesWhileBlocked * QUEUED_REPLY_BYTES
    bytes += this.#connection.writeBufferLength
    for (const stream of this.#muxer.streams) {
      bytes += stream.readBufferLength + stream.writeBufferLength
      if (stream.protocol.includes('/kad/')) bytes += Math.min(this.#unanswered.get(stream) ?? 0, DHT_REQUEST_BYTES)
    }
    return bytes
  }

  evict(reason: Error): void {
    this.#connection.abort(reason)
  }

  /** What this throws ends the connection. */
  #charge({ header, data }: YamuxFrame): void {
    if (data !== undefined) this.#frames.earn(data.byteLength / BYTES_PER_FREE_FRAME)
    this.#frames.spend(header.flag & SYN_FLAG ? FRAMES_PER_REQUEST : 1)
    if (this.#connection.writableNeedsDrain) this.#framesWhileBlocked++
    if (this.#frames.debt > MUXER_FRAME_BURST / 2) throw new BarterError('limit', 'the peer sent a flood of frames')
  }

  #slowDownIfInDebt(): void {
    const { waitMs } = this.#frames
    if (waitMs === 0 || this.#resumeTimer !== undefined || this.#connection.status !== 'open') return
    pauseSoon(this.#connection, () => this.#resumeTimer !== undefined)
    this.#resumeTimer = setTimeout(() => {
      this.#resumeTimer = undefined
      resume(this.#connection)
    }, waitMs)
  }
}
