import type { Stream } from '@libp2p/interface'
import { Uint8ArrayList } from 'uint8arraylist'
import { type Compress, encodeFrame } from '../../bitswap/wire/encode.ts'
import type { Message, ProtocolVersion } from '../../bitswap/wire/message.ts'
import { isBarter } from '../../bitswap/wire/protocols.ts'
import { BarterError } from '../../common/errors.ts'
import { IDLE_STREAM_MS, STALLED_AFTER_MS, WRITE_SLICE_BYTES, WRITE_STALL_MS } from '../../defaults/network.ts'
import { drained } from '../transport/streams.ts'
import type { StalledWrites } from './stalled-writes.ts'

export interface OpenStream {
  stream: Stream
  version: ProtocolVersion
}

export interface OutboxOwner {
  readonly compress?: Compress
  openStream(): Promise<OpenStream>
  streamLost(): void
  evict(reason: Error): void
}

/** The way to one peer: a single stream, opened when needed, that carries our wants and our replies in order. */
export class Outbox {
  readonly #owner: OutboxOwner
  readonly #stalled: StalledWrites
  #opening: Promise<OpenStream> | undefined
  #current: Stream | undefined
  /** Closed by us, though perhaps never by the peer. */
  #retired: Stream | undefined
  #lastSend: Promise<unknown> = Promise.resolve()
  #sending = 0
  #idleTimer: NodeJS.Timeout | undefined
  #closed = false

  constructor(owner: OutboxOwner, stalled: StalledWrites) {
    this.#stalled = stalled
    this.#owner = owner
  }

  /** Opens the stream ahead of need, which saves the first reply a round trip. */
  prepare(): void {
    this.#open().catch(() => {})
  }

  send(message: Message): Promise<number> {
    this.#sending++
    const sent = this.#lastSend.then(() => this.#write(message))
    const settle = (): void => {
      this.#sending--
      this.#idleTimer?.refresh()
    }
    this.#lastSend = sent.then(settle, settle)
    return sent
  }

  close(): void {
    this.#closed = true
    this.#forget()?.abort(new Error('the exchange with this peer is over'))
  }

  async #write(message: Message): Promise<number> {
    const { stream, version } = await this.#open()
    const frame = Uint8ArrayList.fromUint8Arrays(encodeFrame(message, version, this.#owner.compress))
    const giveUp = (): void => this.#owner.evict(new BarterError('timeout', 'the peer does not read'))
    const write = { bytes: frame.byteLength, giveUp }
    const timers = [setTimeout(() => this.#stalled.add(write), STALLED_AFTER_MS), setTimeout(giveUp, WRITE_STALL_MS)]
    try {
      for (let start = 0; start < frame.byteLength; start += WRITE_SLICE_BYTES) {
        stream.send(frame.sublist(start, Math.min(frame.byteLength, start + WRITE_SLICE_BYTES)))
        await drained(stream)
        this.#stalled.delete(write)
        for (const timer of timers) timer.refresh()
      }
      return frame.byteLength
    } catch (error) {
      stream.abort(error as Error)
      throw error
    } finally {
      this.#stalled.delete(write)
      for (const timer of timers) clearTimeout(timer)
    }
  }

  #open(): Promise<OpenStream> {
    if (this.#closed) return Promise.reject(new Error('the peer is not connected'))
    this.#opening ??= this.#owner
      .openStream()
      .then((opened) => this.#adopt(opened))
      .catch((error) => {
        this.#opening = undefined
        throw error
      })
    return this.#opening
  }

  async #adopt(opened: OpenStream): Promise<OpenStream> {
    const { stream, version } = opened
    await stream.closeRead()
    if (this.#closed) stream.abort(new Error('the exchange with this peer is over'))
    if (stream.status !== 'open') throw new Error('the stream closed as it was opened')
    this.#current = stream
    stream.addEventListener('close', () => {
      if (this.#current !== stream) return
      this.#forget()
      this.#owner.streamLost()
    })
    if (!isBarter(version)) this.#idleTimer = setTimeout(() => this.#retireIfIdle(), IDLE_STREAM_MS).unref()
    return opened
  }

  #retireIfIdle(): void {
    if (this.#sending > 0) return
    this.#retired?.abort(new Error('the peer never closed its end'))
    const stream = this.#forget()
    this.#retired = stream
    stream?.close().catch((error) => stream.abort(error))
  }

  #forget(): Stream | undefined {
    const stream = this.#current
    clearTimeout(this.#idleTimer)
    this.#idleTimer = this.#current = this.#opening = undefined
    return stream
  }
}
