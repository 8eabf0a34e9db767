import type { Subtree } from '../../../common/content/subtree.ts'
import { clientDefaults, subtreeDefaults } from '../../../defaults/bitswap.ts'
import type { Peer } from '../../ports.ts'
import type { ProtocolVersion } from '../../wire/message.ts'
import { hasPresences, isBarter } from '../../wire/protocols.ts'
import * as transition from '../wantlist/transitions.ts'
import { type CancelWhen, isRequested, type PeerWant, type Want } from '../wantlist/want.ts'
import { DontHaveTimeout } from './dont-have-timeout.ts'
import { InFlight } from './in-flight.ts'
import { MessageQueue, type QueueContext } from './message-queue.ts'

export interface PeerContext extends QueueContext {
  /** Counts bytes against the download limit. */
  readonly backpressure: { count(bytes: number): void }
  timedOut(peerWant: PeerWant): void
}

/** A session that fetches from a peer. */
export interface RoomListener {
  peerHasRoom(): void
}

/** The client's side of one connected peer. It alone changes its queue, its wants in flight and its window. */
export class RemotePeer {
  readonly peer: Peer
  /** Whether it knows want-have, HAVE and DONT_HAVE. */
  readonly answers: boolean
  readonly #context: PeerContext
  readonly #inFlight = new InFlight()
  readonly #timeout: DontHaveTimeout
  readonly #queue: MessageQueue
  readonly #sessions = new Set<RoomListener>()
  #version: ProtocolVersion

  constructor(context: PeerContext, peer: Peer, version: ProtocolVersion) {
    this.#context = context
    this.peer = peer
    this.#version = version
    this.answers = hasPresences(version)
    this.#queue = new MessageQueue(context, peer, this.answers ? 'have' : 'block')
    this.#timeout = new DontHaveTimeout(context.clock, this.#inFlight, ({ peerWant }) => context.timedOut(peerWant))
  }

  get inFlight(): Pick<
    InFlight,
    | 'requests'
    | 'head'
    | 'requestedBytes'
    | 'backlogBytes'
    | 'deliveredAt'
    | 'activeAt'
    | 'timeFor'
    | 'timeLeft'
    | 'presentRate'
  > {
    return this.#inFlight
  }

  get queued(): MessageQueue['entries'] {
    return this.#queue.entries
  }

  get isBarter(): boolean {
    return isBarter(this.#version)
  }

  get isMeasured(): boolean {
    return this.#inFlight.window.measured
  }

  get delayMs(): number {
    return this.#inFlight.window.delayMs
  }

  get timeoutMs(): number {
    return this.#timeout.timeoutMs
  }

  /** False from a timeout until it next delivers. */
  get reliable(): boolean {
    return this.#timeout.strikes === 0
  }

  get hasRoom(): boolean {
    if (this.#queue.room <= 0) return false
    return this.reliable
      ? this.#inFlight.hasRoom
      : this.#inFlight.requests.size < clientDefaults.trialWants && !this.#timeout.resting
  }

  /** When to cancel a want that this peer has served. barter drops it unasked; Helia would ignore it next time. */
  get cancelServed(): CancelWhen {
    return this.isBarter ? 'never' : 'idle'
  }

  /** Only between versions that both have presences, or both lack them. */
  speaks(version: ProtocolVersion): void {
    this.#version = version
  }

  subscribe(session: RoomListener): void {
    this.#sessions.add(session)
  }

  unsubscribe(session: RoomListener): void {
    this.#sessions.delete(session)
  }

  serves(session: RoomListener): boolean {
    return this.#sessions.has(session)
  }

  probe(want: Want, isInitial = false): void {
    this.#queue.probe(transition.raisedWith(want, this), isInitial)
  }

  /** Asks again, in case the want or its answer was lost. */
  renew(peerWant: PeerWant): void {
    transition.renewed(peerWant)
    this.#queue.probe(peerWant)
  }

  /** With `anyWillDo`, a barter node may turn down a block that it has just sent elsewhere. */
  request(want: Want, blockBytes: number, anyWillDo: boolean, wanted: Subtree | undefined): void {
    const unlessClaimed = anyWillDo && this.isBarter && !want.peers.has(this)
    const peerWant = transition.raisedWith(want, this)
    const subtree = wanted && this.#shareOf(wanted)
    const bytes = Math.max(blockBytes, (subtree?.bytes ?? 0) * (subtree?.basis ? subtreeDefaults.editedShare : 1))
    transition.requested(peerWant, unlessClaimed, subtree)
    this.#context.backpressure.count(this.#inFlight.add(peerWant, bytes, this.#context.clock.now()).wireBytes)
    this.#queue.request(peerWant)
    this.#timeout.watch()
  }

  /** Takes the want off the peer's list and out of its window, but remembers the answer. */
  withdraw(peerWant: PeerWant, cancel: CancelWhen): void {
    this.#queue.withdraw(peerWant, cancel)
    const request = isRequested(peerWant) ? this.#inFlight.requests.get(peerWant) : undefined
    if (request === undefined) return
    transition.requestEnded(peerWant)
    this.#inFlight.remove(request)
    this.#context.backpressure.count(-request.wireBytes)
    if (this.#inFlight.requests.size === 0) this.#timeout.stop()
    this.#offerRoom()
  }

  fulfilled(peerWant: PeerWant, isSender: boolean): void {
    const maySend = isRequested(peerWant) || peerWant.leftStanding || !this.answers
    this.withdraw(peerWant, isSender ? this.cancelServed : maySend ? 'now' : 'idle')
  }

  forget(peerWant: PeerWant, cancel: CancelWhen): void {
    this.withdraw(peerWant, cancel)
    transition.forgotten(peerWant)
  }

  /** Gives up a want-block that it is late with. */
  giveUp(peerWant: PeerWant, now: number): void {
    const inFlight = this.#inFlight
    if (inFlight.head?.peerWant === peerWant) inFlight.window.slowTo(inFlight.presentRate(now))
    if (peerWant.answer === 'have') this.withdraw(peerWant, 'now')
    else this.forget(peerWant, 'now')
  }

  /** The first answer to a want has come. */
  answered(peerWant: PeerWant): void {
    this.#queue.heard()
    // A want that was sent twice may be answered for the first time, which would make the peer seem nearer.
    const sentOnce = peerWant.renewals + peerWant.failures === 0 && !isRequested(peerWant)
    if (sentOnce) this.#inFlight.window.answerCame(Math.max(0, this.#context.clock.now() - peerWant.askedAt))
  }

  /** It has answered a want-block with DONT_HAVE. */
  refused(): void {
    this.#inFlight.refused(this.#context.clock.now())
  }

  partCame(wireBytes: number): void {
    const hadRoom = this.hasRoom
    this.#inFlight.partCame(wireBytes, this.#context.clock.now())
    if (!hadRoom && this.hasRoom) this.#offerRoom()
  }

  frameCame(wireBytes: number): void {
    this.#inFlight.frameCame(wireBytes)
  }

  /** Any block has come. `want` is absent for one that nobody waits for. */
  blockCame(want: Want | undefined, bytes: number, wireBytes: number): void {
    const now = this.#context.clock.now()
    this.#inFlight.blockCame(want?.requested && this.#inFlight.requests.get(want.requested), bytes, wireBytes, now)
    if (want === undefined) return
    this.#queue.heard()
    this.#inFlight.delivered(now)
    if (this.reliable) return
    this.#timeout.delivered()
    this.#offerRoom()
  }

  streamLost(): void {
    this.#queue.streamLost()
  }

  stop(): void {
    this.#queue.stop()
    this.#timeout.stop()
  }

  /** Half a window at most, so that one reply is asked for while another comes, and a slow peer gets little. */
  #shareOf(wanted: Subtree): Subtree | undefined {
    const share = Math.floor(Math.min(wanted.bytes, this.#inFlight.window.bytes / 2, subtreeDefaults.bytes))
    return this.#version === 'barter' && share > 0 ? { ...wanted, bytes: share } : undefined
  }

  #offerRoom(): void {
    for (const session of this.#sessions) session.peerHasRoom()
  }
}
