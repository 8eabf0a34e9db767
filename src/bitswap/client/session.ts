import { Heap } from '../../common/heap.ts'
import { clientDefaults, discoveryDefaults } from '../../defaults/bitswap.ts'
import { MAX_BLOCK_BYTES } from '../../defaults/wire.ts'
import type { Peer, Timer } from '../ports.ts'
import type { SessionStatus } from '../types.ts'
import { assignOpenWants } from './assignment.ts'
import type { ClientContext } from './context.ts'
import { Crowd } from './crowd.ts'
import { Discovery } from './discovery.ts'
import { waitOf } from './explain-wait.ts'
import { handOverLateWants, handoverIntervalMs } from './handover.ts'
import type { CancelWhen } from './message-queue.ts'
import type { PeerLink } from './peer-link.ts'
import { ProviderSearch } from './provider-search.ts'
import { Redialler } from './redialler.ts'
import { type Holding, Source } from './source.ts'
import { type Answer, type Ask, askOf, setAnswer, type Waiter, type Want } from './want.ts'

const inReadingOrder = (one: Want, other: Want): boolean =>
  one.inCrowd === other.inCrowd ? one.rank < other.rank : other.inCrowd
const rarestFirst = (one: Want, other: Want): boolean =>
  one.holders === other.holders ? one.rank < other.rank : one.holders < other.holders

/** Related wants and what is known of who holds them. Events change that knowledge; `plan` acts on it. */
export class SessionState {
  readonly context: ClientContext
  readonly hasReader: boolean
  readonly startedAt: number
  readonly isBefore: (one: Want, other: Want) => boolean
  readonly waiters = new Set<Waiter>()
  /** The wants that this session owns. */
  readonly wants = new Set<Want>()
  /** Those of them that no peer is working on. */
  readonly open: Heap<Want>
  /** Connected peers that are taken to hold all or some of the content. */
  readonly members = new Set<Source>()
  readonly crowd: Crowd
  readonly discovery: Discovery
  readonly search: ProviderSearch
  /** When it last got a part of a peer's window; sessions take turns by this. */
  servedAt = Number.MIN_SAFE_INTEGER
  /** When it last got a block. */
  deliveredAt: number
  closed = false
  readonly #sources = new Map<Peer, Source>()
  readonly #redialler: Redialler
  #adopted = 0
  #blocks = 0
  #bytes = 0
  #blockBytes: number = clientDefaults.assumedBlockBytes
  #sweepAt: number | undefined
  #handoverAt: number | undefined
  #timer: Timer | undefined
  #timerAt = 0

  constructor(context: ClientContext, order: 'reader' | 'any') {
    this.context = context
    this.hasReader = order === 'reader'
    this.startedAt = context.clock.now()
    this.isBefore = this.hasReader ? inReadingOrder : rarestFirst
    this.open = new Heap(this.isBefore)
    this.crowd = new Crowd(context.random)
    this.deliveredAt = this.startedAt
    this.discovery = new Discovery(this)
    this.search = new ProviderSearch(this)
    this.#redialler = new Redialler(context, (source) => this.#sources.delete(source.link.peer))
  }

  sizeOf(want: Want): number {
    return Math.ceil(Math.min(Math.max(want.sizeHint ?? this.#blockBytes, 1), MAX_BLOCK_BYTES))
  }

  sourceOf(link: PeerLink): Source {
    let source = this.#sources.get(link.peer)
    if (source === undefined) {
      source = new Source(link, this.context.clock.now())
      this.#sources.set(link.peer, source)
    }
    return source
  }

  adopt(want: Want, position?: number): void {
    const count = this.#adopted++
    want.owner = this
    want.place = count
    want.rank = this.hasReader
      ? (position ?? count)
      : Math.floor(count / discoveryDefaults.shuffledWants) + this.context.random()
    this.wants.add(want)
    if (want.request === undefined) this.reopen(want)
    else this.context.planSoon(this)
  }

  /** Taking the wants to end in the order they were made. */
  wantsAheadOf(want: Want): number {
    return want.place - (this.#adopted - this.wants.size)
  }

  release(want: Want): void {
    this.wants.delete(want)
    this.#takeFromOpen(want)
    this.search.forget(want)
    this.context.planSoon(this)
  }

  reopen(want: Want): void {
    want.handovers = 0
    this.open.set(want)
    if (want.holders > 0) {
      for (const ask of want.asks.values()) if (ask.answer === 'have') this.#offer(this.sourceOf(ask.link), want)
    }
    this.discovery.opened(want)
    this.context.planSoon(this)
  }

  request(want: Want, source: Source): void {
    this.#takeFromOpen(want)
    if (!want.asks.has(source.link)) source.asked++
    const anyWillDo = this.crowd.size > 0 && want.holders + want.handovers === 0
    source.link.request(want, this.sizeOf(want), anyWillDo)
  }

  probe(want: Want, source: Source): void {
    if (!want.asks.has(source.link)) source.asked++
    source.link.queue.probe(askOf(want, source.link), source.asked <= discoveryDefaults.scouts)
  }

  setHolding(source: Source, holding: Holding): void {
    const before = source.holding
    if (holding === before) return
    source.holding = holding
    source.streak = 0
    if (holding === 'unknown') {
      this.members.delete(source)
      this.crowd.delete(source)
      source.link.sessions.delete(this)
    } else {
      this.members.add(source)
      source.link.sessions.add(this)
    }
    this.discovery.holdingChanged(source, before)
    this.context.planSoon(this)
  }

  /** The peer turned out not to hold everything. */
  doubt(source: Source): void {
    if (source.holding !== 'all') return
    source.doubts++
    this.setHolding(source, source.useful || source.fellow || source.offered.size > 0 ? 'some' : 'unknown')
  }

  /** The peer has a block of this session: one it had when asked (`atOnce`), or one it got later. */
  sawBlockAt(link: PeerLink, atOnce: boolean): void {
    const source = this.sourceOf(link)
    source.haves++
    if (source.holding === 'unknown') this.setHolding(source, atOnce && source.doubts === 0 ? 'all' : 'some')
    else if (!atOnce) source.streak = 0
    else if (source.confirm()) this.setHolding(source, 'all')
  }

  heardHave(ask: Ask): void {
    const { want, link } = ask
    if (ask.answer === 'have') return
    const atOnce = ask.answer === 'none' && ask.failures === 0
    const turnedDown = ask.unlessClaimed
    want.inCrowd ||= turnedDown || this.sourceOf(link).fellow
    this.#answer(ask, 'have')
    ask.renewals = 0
    if (turnedDown || want.request?.ask !== ask) link.withdraw(ask, link.cancelServed)
    if (turnedDown) this.reopen(want)
    this.sawBlockAt(link, atOnce)
    if (!this.open.has(want)) return
    this.#offer(this.sourceOf(link), want)
    if (link.hasRoom) this.context.planSoon(this)
  }

  heardDontHave(ask: Ask): void {
    const { want, link } = ask
    const wasRequested = want.request?.ask === ask
    if (ask.answer === 'dont-have' && !wasRequested) return
    const source = this.sourceOf(link)
    const brokePromise = ask.answer === 'have'
    source.dontHaves++
    source.streak = Math.min(0, source.streak) - 1
    this.#answer(ask, 'dont-have')
    if (wasRequested) {
      link.pipeline.servedAt = this.context.clock.now()
      // Left standing, the want-block would bring a second copy if the peer got the block later.
      this.#takeBack(ask, brokePromise, 'now')
      if (!brokePromise) this.probe(want, source)
    }
    this.doubt(source)
    if (-source.streak >= discoveryDefaults.distrustStreak && source.offered.size === 0)
      this.setHolding(source, 'unknown')
    this.discovery.refused(want)
  }

  timedOut(ask: Ask): void {
    const source = this.sourceOf(ask.link)
    source.timeouts++
    source.streak = 0
    // A cancel would throw away the read of an only source that is merely slow. barter needs none to answer again.
    this.#takeBack(ask, true, this.members.size === 1 && ask.link.version === 'zstd' ? 'not-yet' : 'now')
    // The want or the block may just have been lost. A want-have finds that out without costing a second copy.
    const askAgain = ask.failures === 1 || this.members.size === 1
    this.#answer(ask, askAgain ? 'none' : 'dont-have')
    if (askAgain) this.probe(ask.want, source)
    this.doubt(source)
  }

  /** A block that this session waited for has come, from a peer or by other means. */
  delivered(bytes: number, link: PeerLink | undefined): void {
    this.#blockBytes = Math.max(bytes, (this.#blockBytes + bytes) / 2)
    this.deliveredAt = this.context.clock.now()
    if (link === undefined) return
    this.#blocks++
    this.#bytes += bytes
    this.sourceOf(link).delivered(bytes, this.deliveredAt)
  }

  /** The peer wants a block that this session wants. */
  metFellow(link: PeerLink): void {
    const source = this.sourceOf(link)
    if (source.fellow || !link.answers || this.crowd.size >= discoveryDefaults.fellows) return
    this.crowd.add(source)
    this.setHolding(source, 'some')
    this.context.planSoon(this)
  }

  connected(link: PeerLink): void {
    const source = this.#sources.get(link.peer)
    if (source !== undefined) {
      source.link = link
      source.connected = true
      this.#redialler.forget(source)
    }
    this.discovery.connected(link)
    if (this.waiters.size > 0) this.context.planSoon(this)
  }

  disconnected(link: PeerLink): void {
    this.discovery.disconnected(link)
    for (const want of this.wants) {
      const ask = want.asks.get(link)
      if (ask === undefined) continue
      link.forget(ask, 'never')
      want.departed++
      if (want.request === undefined) this.reopen(want)
    }
    const source = this.#sources.get(link.peer)
    if (source === undefined) return
    source.connected = false
    source.offered.clear()
    this.setHolding(source, 'unknown')
    this.crowd.delete(source)
    if (source.useful) this.#redialler.add(source)
    else this.#sources.delete(link.peer)
    if (this.waiters.size > 0) this.context.planSoon(this)
  }

  /** Decides what to ask of whom. Runs at the end of a turn in which something changed. */
  plan(): void {
    if (this.waiters.size === 0) {
      this.#wakeAt(undefined)
      return
    }
    const now = this.context.clock.now()
    if (this.#sweepAt === undefined) this.discovery.guessSource()
    const sweeping = now >= (this.#sweepAt ?? Number.POSITIVE_INFINITY)
    if (sweeping || this.#sweepAt === undefined) this.#sweepAt = now + discoveryDefaults.sweepMs

    assignOpenWants(this, now)
    if (this.#handoverAt !== undefined && now >= this.#handoverAt) {
      this.#handoverAt = undefined
      handOverLateWants(this, now)
    }
    if (this.wants.size > 0) {
      if (sweeping) this.discovery.sweep(now)
      this.discovery.askAround(now)
    }
    // These go on while other sessions own all that this one waits for: only this one knows its root and its peers.
    this.search.run(now)
    this.#redialler.run(now)

    const intervalMs = this.#handoverAt === undefined ? handoverIntervalMs(this, now) : undefined
    if (intervalMs !== undefined) this.#handoverAt = now + intervalMs
    this.#wakeAt(Math.min(this.#sweepAt, this.#handoverAt ?? this.#sweepAt))
  }

  status(): SessionStatus {
    const now = this.context.clock.now()
    let soonest: Waiter | undefined
    for (const waiter of this.waiters) if (!soonest || waiter.want.rank < soonest.want.rank) soonest = waiter
    return {
      wanted: this.waiters.size,
      waitingFor: soonest?.cid,
      wait: soonest && waitOf(soonest.want),
      blocks: this.#blocks,
      bytes: this.#bytes,
      peers: Array.from(this.#sources.values(), (source) => source.status(now)),
      providerSearch: this.search.status(),
    }
  }

  close(): void {
    this.closed = true
    this.#wakeAt(undefined)
    for (const { link } of this.members) link.sessions.delete(this)
    this.discovery.stop()
    this.search.stop()
    this.#redialler.stop()
  }

  #answer(ask: Ask, answer: Answer): void {
    const { want } = ask
    const holders = want.holders
    if (ask.answer === 'have') this.sourceOf(ask.link).offered.delete(want)
    setAnswer(ask, answer)
    this.discovery.answered()
    if (want.holders !== holders && this.open.has(want)) this.open.set(want)
  }

  #offer(source: Source, want: Want): void {
    source.offered.add(want)
    if (source.holding === 'unknown') this.setHolding(source, 'some')
  }

  #takeBack(ask: Ask, failed: boolean, cancel: CancelWhen): void {
    if (failed) ask.failures++
    ask.askedAt = this.context.clock.now()
    ask.link.withdraw(ask, cancel)
    this.reopen(ask.want)
  }

  #takeFromOpen(want: Want): void {
    if (!this.open.delete(want)) return
    this.discovery.closed(want)
    if (want.holders === 0) return
    for (const ask of want.asks.values()) if (ask.answer === 'have') this.sourceOf(ask.link).offered.delete(want)
  }

  #wakeAt(time: number | undefined): void {
    if (time !== undefined && this.#timer !== undefined && this.#timerAt <= time) return
    this.#timer?.cancel()
    this.#timer = undefined
    if (time === undefined) return
    this.#timerAt = time
    this.#timer = this.context.clock.after(Math.ceil(time - this.context.clock.now()), () => {
      this.#timer = undefined
      this.context.planSoon(this)
    })
  }
}
