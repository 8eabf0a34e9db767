import type { Peer, Random } from '../bitswap/ports.ts'
import { frameSize } from '../bitswap/wire/encode.ts'
import type { Message, ProtocolVersion } from '../bitswap/wire/message.ts'
import {
  SIM_NOTICE_BYTES,
  SIM_NOTICE_MS,
  SIM_RECEIVE_BUFFER_BYTES,
  SIM_SEGMENT_BYTES,
  SIM_SEND_BUFFER_BYTES,
} from '../defaults/sim.ts'
import { NOTHING_WOKEN, type VirtualClock } from './clock.ts'
import { FAULTS } from './faults.ts'
import type { Host } from './host.ts'
import { asReceived, sharedVersion } from './protocol.ts'

/** Watches the traffic of a network. */
export interface Observer {
  /** Bytes went through the sender's uplink and the receiver's downlink. */
  carried?(from: Peer, to: Peer, wireBytes: number): void
  /** A message is about to be handed to its receiver. */
  delivered?(from: Peer, to: Peer, message: Message): void
  lost?(from: Peer, to: Peer, message: Message): void
}

/** What all the streams of a network share. */
export interface Medium {
  readonly clock: VirtualClock
  readonly random: Random
  readonly observer: Observer
  /** Segments and messages that are on their way. */
  underWay: number
}

interface Frame {
  readonly message: Message
  readonly size: number
  readonly lost: boolean
  unsent: number
}

interface Writer {
  resume(): void
  fail(error: Error): void
}

/** One direction of a connection: ordered, limited by both ends' links, with backpressure from end to end. */
export class VirtualStream {
  readonly version: ProtocolVersion
  readonly #medium: Medium
  readonly #from: Host<VirtualStream>
  readonly #to: Host<VirtualStream>
  #outbox: Frame[] = []
  #unsentBytes = 0
  #writers: Writer[] = []
  #sending = false
  #inbox: Frame[] = []
  #unreadBytes = 0
  #readerBusy = false
  #lastArrival = 0
  #unnoticedBytes = 0
  #noticedAt = 0
  /** Counts resets, so that what was under way before one is dropped. */
  #epoch = 0

  constructor(medium: Medium, from: Host<VirtualStream>, to: Host<VirtualStream>) {
    this.#medium = medium
    this.#from = from
    this.#to = to
    this.version = sharedVersion(from.protocol, to.protocol)
  }

  write(written: Message): Promise<number> {
    const { clock, random } = this.#medium
    const fault = this.#from.fault
    const message = (fault && FAULTS[fault].outgoing?.(written, random)) ?? written
    if (message === 'reset') clock.atEndOfTurn(() => this.reset())
    if (typeof message === 'string') return Promise.resolve(frameSize(written, this.version))

    const size = frameSize(message, this.version)
    const survival = (1 - this.#from.loss) * (1 - this.#to.loss)
    const frame: Frame = { message, size, unsent: size, lost: survival < 1 && random() >= survival }
    if (this.#outbox.length === 0 && !this.#blocked && message.blocks.length === 0 && size <= SIM_SEGMENT_BYTES) {
      this.#sendExpress(frame)
      return Promise.resolve(size)
    }
    this.#outbox.push(frame)
    this.#unsentBytes += size
    this.#sendSegment()
    if (this.#unsentBytes <= SIM_SEND_BUFFER_BYTES) return Promise.resolve(size)
    return new Promise((resolve, fail) => this.#writers.push({ resume: () => resolve(size), fail }))
  }

  /** Drops all that is under way, and tells the sender. The connection stays. */
  reset(): void {
    if (this.#from.streams.get(this.#to.name) !== this) return
    this.close()
    this.#from.events?.streamLost(this.#to.name)
  }

  close(): void {
    this.#epoch++
    this.#outbox = []
    this.#inbox = []
    this.#unsentBytes = this.#unreadBytes = this.#unnoticedBytes = 0
    this.#sending = this.#readerBusy = false
    for (const writer of this.#writers.splice(0)) writer.fail(new Error(`the stream to ${this.#to.name} broke`))
  }

  /** Hands over what has arrived, for as long as the receiver takes it. */
  read(): void {
    while (this.#readable) {
      const frame = this.#inbox.shift()
      if (frame === undefined) break
      this.#unreadBytes -= frame.size
      this.#deliver(frame)
    }
    this.#sendSegment()
  }

  #deliver(frame: Frame): void {
    const { observer, random } = this.#medium
    const epoch = this.#epoch
    const arrived = asReceived(frame.message, this.version)
    observer.delivered?.(this.#from.name, this.#to.name, arrived)
    const fault = this.#to.fault
    const message = (fault && FAULTS[fault].incoming?.(arrived, random)) ?? arrived
    const busy = this.#to.events?.received(this.#from.name, message, frame.size)
    if (busy === undefined || epoch !== this.#epoch) return
    this.#readerBusy = true
    void busy.then(() => {
      if (epoch !== this.#epoch) return
      this.#readerBusy = false
      this.read()
    })
  }

  get #readable(): boolean {
    return !this.#readerBusy && this.#to.fault !== 'never-reads'
  }

  get #blocked(): boolean {
    return this.#unreadBytes >= SIM_RECEIVE_BUFFER_BYTES
  }

  #sendExpress(frame: Frame): void {
    const { clock, observer } = this.#medium
    const now = clock.now()
    observer.carried?.(this.#from.name, this.#to.name, frame.size)
    const up = this.#from.uplink.bookExpress(now, frame.size)
    this.#propagate(frame, Math.max(up, this.#to.downlink.bookExpress(now, frame.size)))
  }

  #sendSegment(): void {
    const frame = this.#outbox[0]
    if (frame === undefined || this.#sending || this.#blocked) return
    const now = this.#medium.clock.now()
    if (frame.unsent === frame.size) this.#noticedAt = now
    const bytes = Math.min(frame.unsent, SIM_SEGMENT_BYTES)
    this.#sending = true
    const through = Math.max(this.#from.uplink.book(now, bytes), this.#to.downlink.book(now, bytes))
    this.#at(through, () => this.#segmentSent(frame, bytes))
  }

  #segmentSent(frame: Frame, bytes: number): typeof NOTHING_WOKEN | undefined {
    const now = this.#medium.clock.now()
    this.#medium.observer.carried?.(this.#from.name, this.#to.name, bytes)
    this.#sending = false
    this.#unsentBytes -= bytes
    frame.unsent -= bytes
    if (frame.unsent === 0) {
      this.#outbox.shift()
      this.#unnoticedBytes = 0
      this.#propagate(frame, now)
    } else if (!frame.lost) {
      this.#notice(bytes, now)
    }
    this.#sendSegment()
    if (this.#unsentBytes > SIM_SEND_BUFFER_BYTES || this.#writers.length === 0) return NOTHING_WOKEN
    for (const writer of this.#writers.splice(0)) writer.resume()
    return undefined
  }

  /** Tells the receiver now and then that part of a frame has come. */
  #notice(bytes: number, now: number): void {
    this.#unnoticedBytes += bytes
    if (this.#unnoticedBytes < SIM_NOTICE_BYTES && now - this.#noticedAt < SIM_NOTICE_MS) return
    const noticed = this.#unnoticedBytes
    this.#unnoticedBytes = 0
    this.#noticedAt = now
    this.#at(this.#arrival(now), () => {
      if (this.#readable) this.#to.events?.receiving(this.#from.name, noticed)
    })
  }

  #propagate(frame: Frame, sentAt: number): void {
    if (frame.lost) {
      this.#medium.observer.lost?.(this.#from.name, this.#to.name, frame.message)
      return
    }
    this.#at(this.#arrival(sentAt), () => {
      if (this.#inbox.length === 0 && this.#readable) return this.#deliver(frame)
      this.#inbox.push(frame)
      this.#unreadBytes += frame.size
    })
  }

  #arrival(sentAt: number): number {
    const jitterMs = this.#from.jitterMs + this.#to.jitterMs
    const delayMs = this.#from.delayMs + this.#to.delayMs + (jitterMs > 0 ? jitterMs * this.#medium.random() : 0)
    this.#lastArrival = Math.max(this.#lastArrival, sentAt + delayMs)
    return this.#lastArrival
  }

  #at(time: number, step: () => unknown): void {
    const epoch = this.#epoch
    this.#medium.underWay++
    this.#medium.clock.at(time, () => {
      this.#medium.underWay--
      return epoch === this.#epoch ? step() : NOTHING_WOKEN
    })
  }
}
