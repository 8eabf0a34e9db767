import { KiB } from '../../../common/text/units.ts'
import { clientDefaults } from '../../../defaults/bitswap.ts'
import type { PeerWant } from '../wantlist/want.ts'
import { PeerWindow } from './window.ts'

/** Bytes that may be on their way without our having been told of any. */
const UNSEEN_BYTES = 64 * KiB

/** A want-block that takes up part of a peer's window. */
export interface Request {
  readonly peerWant: PeerWant
  /** The block's expected size. */
  readonly bytes: number
  /** What that is expected to take on the wire. */
  readonly wireBytes: number
  readonly sequence: number
  readonly sentAt: number
  /** The peer's count of delivered bytes when this was sent. */
  readonly deliveredBefore: number
}

/** The want-blocks under way at one peer, in the order of asking, and when to expect them. */
export class InFlight {
  readonly window = new PeerWindow()
  readonly #requests = new Map<PeerWant, Request>()
  #servedSequence = 0
  #servedAt = Number.NEGATIVE_INFINITY
  #deliveredAt = Number.NEGATIVE_INFINITY
  #activeAt = Number.NEGATIVE_INFINITY
  #sequence = 0
  #requestedBytes = 0
  #deliveredBytes = 0
  #partialWireBytes = 0
  /** Plain bytes for each byte on the wire, as recent blocks had it. */
  #expansion = 1
  /** The request that had nothing ahead of it, until its first byte comes. */
  #timed: Request | undefined

  get requests(): ReadonlyMap<PeerWant, Request> {
    return this.#requests
  }

  /** The latest request that has been served; any before it were overtaken. */
  get servedSequence(): number {
    return this.#servedSequence
  }

  /** When a request was last served or refused. */
  get servedAt(): number {
    return this.#servedAt
  }

  /** When a wanted block last came. */
  get deliveredAt(): number {
    return this.#deliveredAt
  }

  /** When any part of a block last came. */
  get activeAt(): number {
    return this.#activeAt
  }

  get requestedBytes(): number {
    return this.#requestedBytes
  }

  get head(): Request | undefined {
    return this.#requests.values().next().value
  }

  /** Bytes that were asked for and have not come. */
  get backlogBytes(): number {
    return Math.max(0, this.#requestedBytes - this.#partialBytes)
  }

  /** A peer of known rate is asked for its next block as the last one runs out, so a slow one holds no more than one. */
  get hasRoom(): boolean {
    return (this.window.measured ? this.backlogBytes : this.#requestedBytes) < this.window.bytes
  }

  get #partialBytes(): number {
    return this.#partialWireBytes * this.#expansion
  }

  add(peerWant: PeerWant, bytes: number, now: number): Request {
    const sequence = ++this.#sequence
    const deliveredBefore = this.#deliveredBytes + this.#partialBytes
    const wireBytes = bytes / this.#expansion
    const request = { peerWant, bytes, wireBytes, sequence, sentAt: now, deliveredBefore }
    if (this.#requests.size === 0 && this.#partialWireBytes === 0) this.#timed = request
    this.#requests.set(peerWant, request)
    this.#requestedBytes += bytes
    return request
  }

  remove(request: Request): void {
    this.#requests.delete(request.peerWant)
    this.#requestedBytes -= request.bytes
    if (this.#timed === request) this.#timed = undefined
  }

  refused(now: number): void {
    this.#servedAt = now
  }

  delivered(now: number): void {
    this.#deliveredAt = now
  }

  partCame(wireBytes: number, now: number): void {
    this.#partialWireBytes += wireBytes
    this.#bytesCame(now)
  }

  /** Kubo sends several frames at once, so the parts of others may be left over. */
  frameCame(wireBytes: number): void {
    this.#partialWireBytes = this.#requests.size > 1 ? Math.max(0, this.#partialWireBytes - wireBytes) : 0
  }

  /** Any block counts towards the peer's rate, also one that we no longer wait for. */
  blockCame(request: Request | undefined, bytes: number, wireBytes: number, now: number): void {
    this.#deliveredBytes += bytes
    if (wireBytes > 0) this.#expansion += (Math.min(bytes / wireBytes, 8) - this.#expansion) / 2
    this.#bytesCame(now)
    if (request === undefined) return
    this.#servedSequence = Math.max(this.#servedSequence, request.sequence)
    this.#servedAt = now
    const bytesMeanwhile = Math.max(this.#deliveredBytes - request.deliveredBefore, bytes, 1)
    this.window.blockCame(bytes, now - request.sentAt, bytesMeanwhile)
  }

  /** How long a block would take if it were asked for now. */
  timeFor(bytes: number, now: number): number {
    const rate = this.presentRate(now)
    return Math.max(this.window.delayMs, this.backlogBytes / rate) + bytes / rate
  }

  /** How long until this many bytes of the backlog have come. The longer a peer is silent, the longer it may stay so. */
  timeLeft(bytes: number, now: number): number {
    const waitedMs = this.#waitedMs(now)
    const transferMs = Math.max(0, bytes) / this.presentRate(now)
    if (waitedMs < 0) return transferMs - waitedMs
    return this.#partialWireBytes > 0 ? transferMs : Math.max(transferMs, waitedMs)
  }

  /** The known rate in bytes a millisecond, or less if the block now due shows that it has fallen. */
  presentRate(now: number): number {
    const lateMs = this.#waitedMs(now) - clientDefaults.windowSlackMs
    if (lateMs <= 0) return this.window.bytesPerMs
    return Math.min(this.window.bytesPerMs, (this.#partialBytes + UNSEEN_BYTES) / lateMs)
  }

  /** Time since the first request's block could have begun to arrive. */
  #waitedMs(now: number): number {
    const head = this.head
    return head === undefined ? 0 : now - Math.max(head.sentAt + this.window.delayMs, this.#servedAt)
  }

  #bytesCame(now: number): void {
    this.#activeAt = now
    if (this.#timed !== undefined) this.window.firstByteCame(now - this.#timed.sentAt)
    this.#timed = undefined
  }
}
