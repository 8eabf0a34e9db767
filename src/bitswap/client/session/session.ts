import type { CID } from 'multiformats/cid'
import { clientDefaults, discoveryDefaults } from '../../../defaults/bitswap.ts'
import { MAX_BLOCK_BYTES } from '../../../defaults/wire.ts'
import { Heap } from '../../heap.ts'
import type { Timer } from '../../ports.ts'
import type { SessionStatus } from '../../types.ts'
import type { RemotePeer } from '../peer/peer.ts'
import * as transition from '../wantlist/transitions.ts'
import { type Answer, type CancelWhen, isFirstWord, isRequested, type Waiter } from '../wantlist/want.ts'
import type { WantOwner } from '../wantlist/want-manager.ts'
import { type BlockOrder, rarestFirst, sequential } from './block-order.ts'
import type { PeerWant, SessionContext, Want } from './context.ts'
import { Discovery } from './discovery.ts'
import { SessionPeers } from './peers.ts'
import { ProviderSearch } from './provider-search.ts'
import { reassignIntervalMs, reassignLateWants } from './reassign.ts'
import { assignOpenWants } from './scheduler.ts'
import { explain, gaveUp, waitOf } from './status.ts'
import type { SessionView } from './view.ts'

export type SessionWaiter = Waiter<RemotePeer, Session>

/** Related wants and what is known of who holds them. Events change that knowledge; `plan` acts on it. */
export class Session implements SessionView, WantOwner<RemotePeer> {
  readonly context: SessionContext
  readonly hasReader: boolean
  readonly order: BlockOrder
  readonly startedAt: number
  readonly peers: SessionPeers
  readonly #onChange: (session: Session) => void
  readonly #waiters = new Set<SessionWaiter>()
  readonly #wants = new Set<Want>()
  readonly #open: Heap<Want>
  readonly #discovery: Discovery
  readonly #search: ProviderSearch
  #servedAt = Number.MIN_SAFE_INTEGER
  #deliveredAt: number
  #adopted = 0
  #blocks = 0
  #bytes = 0
  #blockBytes: number = clientDefaults.assumedBlockBytes
  #sweepAt: number | undefined
  #reassignAt: number | undefined
  #timer: Timer | undefined
  #timerAt = 0

  /** `onChange` must have `plan` called at the end of the turn. */
  constructor(context: SessionContext, order: 'reader' | 'any', onChange: (session: Session) => void) {
    this.context = context
    this.hasReader = order === 'reader'
    this.order = this.hasReader ? sequential : rarestFirst
    this.startedAt = context.clock.now()
    this.#onChange = onChange
    this.#open = new Heap<Want>(this.order.isBefore)
    this.#deliveredAt = this.startedAt
    this.peers = new SessionPeers(context, {
      peerHasRoom: () => this.planIfOpen(),
      availabilityChanged: (member, before) => {
        this.#discovery.availabilityChanged(member, before)
        this.planSoon()
      },
    })
    this.#search = new ProviderSearch(this)
    this.#discovery = new Discovery(this, (want, now) => this.#search.add(want, now))
  }

  get waiters(): ReadonlySet<SessionWaiter> {
    return this.#waiters
  }

  get wants(): ReadonlySet<Want> {
    return this.#wants
  }

  get open(): SessionView['open'] {
    return this.#open
  }

  /** When it last got a part of a peer's window; sessions take turns by this. */
  get servedAt(): number {
    return this.#servedAt
  }

  get deliveredAt(): number {
    return this.#deliveredAt
  }

  sizeOf(want: Want): number {
    return Math.ceil(Math.min(Math.max(want.sizeHint ?? this.#blockBytes, 1), MAX_BLOCK_BYTES))
  }

  planSoon(): void {
    this.#onChange(this)
  }

  planIfOpen(): void {
    if (this.#open.size > 0) this.planSoon()
  }

  noteRoot(cid: CID): void {
    this.#search.noteRoot(cid)
  }

  waiterJoined(waiter: SessionWaiter): void {
    this.noteRoot(waiter.cid)
    this.#waiters.add(waiter)
    this.planSoon()
  }

  waiterLeft(waiter: SessionWaiter): void {
    if (this.#waiters.delete(waiter) && this.#waiters.size === 0) this.planSoon()
  }

  adopt(want: Want, position: number | undefined): void {
    const place = this.#adopted++
    transition.adopted(want, this, place, this.order.rankOf(place, position, this.context.random))
    this.#wants.add(want)
    if (want.requested === undefined) this.#reopen(want)
    else this.planSoon()
  }

  /** Taking the wants to end in the order they were made. */
  wantsAheadOf(want: Want): number {
    return want.place - (this.#adopted - this.#wants.size)
  }

  release(want: Want): void {
    this.#wants.delete(want)
    this.#takeFromOpen(want)
    this.#search.forget(want)
    this.planSoon()
  }

  request(want: Want, remote: RemotePeer): void {
    this.#takeFromOpen(want)
    this.peers.asking(remote, want)
    // In a crowd, each block is claimed and passed on by itself.
    const inCrowd = this.peers.leechers.size > 0
    const anyWillDo = inCrowd && want.holders + want.reassignments === 0
    remote.request(want, this.sizeOf(want), anyWillDo, inCrowd ? undefined : want.subtree)
  }

  probe(want: Want, remote: RemotePeer): void {
    remote.probe(want, this.peers.asking(remote, want) <= discoveryDefaults.initialProbes)
  }

  heardHave(want: Want, remote: RemotePeer): void {
    const peerWant = transition.raisedWith(want, remote)
    if (peerWant.answer === 'have') return
    const atOnce = isFirstWord(peerWant)
    const turnedDown = peerWant.unlessClaimed
    if (turnedDown || this.peers.of(remote).leecher) transition.seenInCrowd(want)
    this.#answer(peerWant, 'have')
    if (turnedDown || !isRequested(peerWant)) remote.withdraw(peerWant, remote.cancelServed)
    if (turnedDown) this.#reopen(want)
    this.peers.sawBlockAt(remote, atOnce)
    if (!this.#open.has(want)) return
    this.peers.offer(remote, want)
    if (remote.hasRoom) this.planSoon()
  }

  heardDontHave(peerWant: PeerWant): void {
    const { want, remote } = peerWant
    const wasRequested = isRequested(peerWant)
    if (peerWant.answer === 'dont-have' && !wasRequested) return
    const brokePromise = peerWant.answer === 'have'
    this.peers.lacked(remote)
    this.#answer(peerWant, 'dont-have')
    if (wasRequested) {
      remote.refused()
      // Left standing, the want-block would bring a second copy if the peer got the block later.
      this.#takeBack(peerWant, brokePromise, 'now')
      if (!brokePromise) this.probe(want, remote)
    }
    this.peers.doubt(remote)
    this.peers.dropIfUseless(remote)
    this.#discovery.refused(want)
  }

  /** The block came from a quicker peer, but this one has shown that it holds the content too. */
  heardLate(remote: RemotePeer): void {
    if (!this.peers.isMember(remote)) this.peers.sawBlockAt(remote, true)
  }

  /** To be called before the want is fulfilled. A block that comes unrequested says as much as a HAVE. */
  blockCame(want: Want, remote: RemotePeer): void {
    const peerWant = want.peers.get(remote)
    if (peerWant && (isRequested(peerWant) || peerWant.answer === 'have')) return
    this.peers.sawBlockAt(remote, peerWant !== undefined && isFirstWord(peerWant))
  }

  timedOut(peerWant: PeerWant): void {
    const { want, remote } = peerWant
    const { peers } = this
    peers.timedOut(remote)
    // A cancel would throw away the read of an only seeder that is merely slow. barter needs none to answer again.
    this.#takeBack(peerWant, true, peers.members.size === 1 && remote.isBarter ? 'not-yet' : 'now')
    // The want or the block may just have been lost. A want-have finds that out without costing a second copy.
    const askAgain = peerWant.failures === 1 || peers.members.size === 1
    this.#answer(peerWant, askAgain ? 'none' : 'dont-have')
    if (askAgain) this.probe(want, remote)
    peers.doubt(remote)
  }

  /** A block that this session waited for has come, from a peer or by other means. */
  delivered(bytes: number, remote: RemotePeer | undefined): void {
    this.#blockBytes = Math.max(bytes, (this.#blockBytes + bytes) / 2)
    this.#deliveredAt = this.context.clock.now()
    if (remote === undefined) return
    this.#blocks++
    this.#bytes += bytes
    this.peers.delivered(remote, bytes, this.#deliveredAt)
  }

  metLeecher(remote: RemotePeer): void {
    if (this.peers.metLeecher(remote)) this.planSoon()
  }

  connected(remote: RemotePeer): void {
    this.peers.connected(remote)
    this.#discovery.connected(remote)
    if (this.#waiters.size > 0) this.planSoon()
  }

  disconnected(remote: RemotePeer): void {
    this.#discovery.disconnected(remote)
    for (const want of this.#wants) {
      const peerWant = want.peers.get(remote)
      if (peerWant === undefined) continue
      remote.forget(peerWant, 'never')
      transition.peerDeparted(want)
      if (want.requested === undefined) this.#reopen(want)
    }
    if (this.peers.disconnected(remote) && this.#waiters.size > 0) this.planSoon()
  }

  /** Decides what to ask of whom. Runs at the end of a turn in which something changed. */
  plan(): void {
    if (this.#waiters.size === 0) {
      this.#wakeAt(undefined)
      return
    }
    const now = this.context.clock.now()
    if (this.#sweepAt === undefined) this.#discovery.guessSeeder()
    const sweeping = now >= (this.#sweepAt ?? Number.POSITIVE_INFINITY)
    if (sweeping || this.#sweepAt === undefined) this.#sweepAt = now + discoveryDefaults.sweepMs

    if (assignOpenWants(this, now) > 0) this.#servedAt = now
    if (this.#reassignAt !== undefined && now >= this.#reassignAt) {
      this.#reassignAt = undefined
      reassignLateWants(this, now)
    }
    if (this.#wants.size > 0) {
      if (sweeping) this.#discovery.sweep(now)
      this.#discovery.askAround(now)
    }
    // These go on while other sessions own all that this one waits for: only this one knows its root and its peers.
    this.#search.run(now)
    this.peers.redial(now)

    const intervalMs = this.#reassignAt === undefined ? reassignIntervalMs(this, now) : undefined
    if (intervalMs !== undefined) this.#reassignAt = now + intervalMs
    this.#wakeAt(Math.min(this.#sweepAt, this.#reassignAt ?? this.#sweepAt))
  }

  status(): SessionStatus {
    let soonest: SessionWaiter | undefined
    for (const waiter of this.#waiters) if (!soonest || waiter.want.rank < soonest.want.rank) soonest = waiter
    return {
      wanted: this.#waiters.size,
      waitingFor: soonest?.cid,
      wait: soonest && waitOf(soonest.want, soonest.want.owner),
      blocks: this.#blocks,
      bytes: this.#bytes,
      peers: this.peers.status(this.context.clock.now()),
      providerSearch: this.#search.status(),
    }
  }

  explain({ want, cid }: Waiter<RemotePeer>, reason: unknown): Error {
    return gaveUp(cid, explain(waitOf(want, this), this.#search.status(), this.context.remotes.size), reason)
  }

  close(): void {
    this.#wakeAt(undefined)
    this.#discovery.stop()
    this.#search.stop()
    this.peers.stop()
  }

  #reopen(want: Want): void {
    transition.reopened(want)
    this.#open.set(want)
    if (want.holders > 0) {
      for (const { answer, remote } of want.peers.values()) if (answer === 'have') this.peers.offer(remote, want)
    }
    this.#discovery.opened(want)
    this.planSoon()
  }

  #answer(peerWant: PeerWant, answer: Answer): void {
    const { want, remote } = peerWant
    const holders = want.holders
    if (peerWant.answer === 'have') this.peers.retract(remote, want)
    transition.answered(peerWant, answer)
    this.#discovery.answered()
    if (want.holders !== holders && this.#open.has(want)) this.#open.set(want)
  }

  #takeBack(peerWant: PeerWant, isFault: boolean, cancel: CancelWhen): void {
    transition.takenBack(peerWant, isFault, this.context.clock.now())
    peerWant.remote.withdraw(peerWant, cancel)
    this.#reopen(peerWant.want)
  }

  #takeFromOpen(want: Want): void {
    if (!this.#open.delete(want)) return
    this.#discovery.closed(want)
    if (want.holders === 0) return
    for (const { answer, remote } of want.peers.values()) if (answer === 'have') this.peers.retract(remote, want)
  }

  #wakeAt(time: number | undefined): void {
    if (time !== undefined && this.#timer !== undefined && this.#timerAt <= time) return
    this.#timer?.cancel()
    this.#timer = undefined
    if (time === undefined) return
    this.#timerAt = time
    this.#timer = this.context.clock.after(Math.ceil(time - this.context.clock.now()), () => {
      this.#timer = undefined
      this.planSoon()
    })
  }
}
