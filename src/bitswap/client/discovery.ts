import { clientDefaults, discoveryDefaults, serverDefaults } from '../../defaults/bitswap.ts'
import { backoff } from './backoff.ts'
import { fellowsPerWant } from './crowd.ts'
import type { PeerLink } from './peer-link.ts'
import type { SessionState } from './session.ts'
import type { Holding, Source } from './source.ts'
import type { Ask, Want } from './want.ts'

/**
 * Finds out who has a session's blocks, in widening circles: peers known to hold some are asked about each block;
 * one that none of them has, an orphan, is broadcast to all connected peers; then its providers are searched for.
 */
export class Discovery {
  readonly #session: SessionState
  /** Open wants that the members have not been asked about. */
  readonly #opened = new Set<Want>()
  /** Open wants that may have become orphans. */
  readonly #suspects = new Set<Want>()
  /** Orphans that wait for their turn to be broadcast. */
  readonly #orphans = new Set<Want>()
  /** Wants that every peer is asked about, and since when. */
  readonly #broadcast = new Map<Want, number>()
  readonly #unscouted: Set<PeerLink>
  readonly #scoutKeys = new Set<string>()
  /** Until the scouts come back empty, nothing else is broadcast. */
  #scoutsFailed = false
  /** By the first answer, the fellows that started together with us have made themselves known. */
  #roundTripOver = false
  #scoutingRounds = 0
  #scoutAt = Number.NEGATIVE_INFINITY

  constructor(session: SessionState) {
    this.#session = session
    this.#unscouted = new Set(session.context.links.values())
  }

  opened(want: Want): void {
    this.#opened.add(want)
  }

  closed(want: Want): void {
    this.#opened.delete(want)
    this.#suspects.delete(want)
    this.#orphans.delete(want)
    this.#broadcast.delete(want)
  }

  refused(want: Want): void {
    if (want.holders > 0 || !this.#session.open.has(want) || this.#hasTrustedMember()) return
    this.#suspects.add(want)
    this.#session.context.planSoon(this.#session)
  }

  answered(): void {
    if (this.#roundTripOver) return
    this.#roundTripOver = true
    this.#session.context.planSoon(this.#session)
  }

  connected(link: PeerLink): void {
    this.#unscouted.add(link)
  }

  disconnected(link: PeerLink): void {
    this.#unscouted.delete(link)
  }

  holdingChanged(source: Source, before: Holding): void {
    const { open } = this.#session
    if (source.holding === 'all') {
      this.#cancelBlindProbes()
    } else if (before === 'all') {
      this.#scoutsFailed = true
      for (const want of open.items) this.#opened.add(want)
    } else if (source.holding === 'some' && source.link.answers) {
      if (!source.fellow) for (const want of this.#inOrder(open.items)) this.#askOnce(want, source)
    } else {
      for (const want of open.items) this.#opened.add(want)
    }
  }

  /** Saves the first round trip when the only peer, or the one that last delivered, has the content. */
  guessSource(): void {
    const { links } = this.#session.context
    let best: PeerLink | undefined
    for (const link of links.values()) {
      const deliveredAt = best?.pipeline.deliveredAt ?? Number.NEGATIVE_INFINITY
      if (link.reliable && (links.size === 1 || link.pipeline.deliveredAt > deliveredAt)) best = link
    }
    const source = best && this.#session.sourceOf(best)
    if (source?.holding === 'unknown') this.#session.setHolding(source, 'all')
  }

  /** Asks a provider about the block that it was found for, even if it lacked it before. */
  askProvider(link: PeerLink, want: Want): void {
    const ask = want.asks.get(link)
    if (ask === undefined || ask.answer === 'dont-have') this.#session.probe(want, this.#session.sourceOf(link))
  }

  /** Whether no reliable peer is known or trusted to have the block. */
  isOrphan(want: Want): boolean {
    return !this.#hasTrustedMember() && !hasReliableHolder(want)
  }

  askAround(now: number): void {
    const trusted = this.#hasTrustedMember()
    this.#scout(now)
    this.#probeMembers(trusted)
    if (this.#roundTripOver) this.#probeNewFellows(trusted)
    if (!trusted) {
      for (const want of this.#suspects) this.#widen(want)
      this.#broadcastOrphans(now)
    }
    if (this.#suspects.size > 0) this.#suspects.clear()
  }

  /** Stops waiting for peers that have not answered, and asks again where a want or an answer may have been lost. */
  sweep(now: number): void {
    const { wants, context, search, open, members, deliveredAt } = this.#session
    if (now >= this.#scoutAt) for (const link of context.links.values()) this.#unscouted.add(link)
    this.#roundTripOver = true
    if (this.#hasTrustedMember()) return
    this.#scoutsFailed = true
    const stalled = now - deliveredAt >= discoveryDefaults.crowdStallMs
    if (this.#orphans.size > 0) this.#makeWayForOrphans(now)
    for (const want of wants) {
      if (hasReliableHolder(want)) continue
      for (const ask of want.asks.values()) if (isDueAgain(ask, now)) this.#renew(ask)
      if (stalled) for (const source of members) this.#askOnce(want, source)
      if (open.has(want) && !this.#broadcast.has(want)) this.#orphans.add(want)
      else search.add(want, now)
    }
  }

  stop(): void {
    for (const key of this.#scoutKeys) this.#forgetScout(key)
  }

  #hasTrustedMember(): boolean {
    for (const source of this.#session.members) if (source.trusted) return true
    return false
  }

  #inOrder(wants: readonly Want[]): Want[] {
    return wants.toSorted((one, other) => one.rank - other.rank)
  }

  #askOnce(want: Want, source: Source): void {
    if (!want.asks.has(source.link)) this.#session.probe(want, source)
  }

  #renew(ask: Ask): void {
    ask.renewals++
    ask.link.queue.probe(ask)
  }

  /** Asks peers that are not members about a few blocks, from all over the content. */
  #scout(now: number): void {
    if (this.#unscouted.size === 0) return
    const session = this.#session
    if (now >= this.#scoutAt) {
      this.#scoutAt = now + backoff(discoveryDefaults.sweepMs, this.#scoutingRounds++, discoveryDefaults.maxBackoffMs)
    }
    const scouts = this.#pickScouts()
    for (const link of this.#unscouted) {
      const source = session.sourceOf(link)
      if (source.holding === 'all' || (source.holding === 'some' && link.answers)) continue
      // A peer without want-have answers with the block itself, so one is enough.
      for (const want of link.answers ? scouts : scouts.slice(0, 1)) this.#askOnce(want, source)
      if (link.answers || this.#scoutsFailed) for (const want of this.#broadcast.keys()) this.#askOnce(want, source)
    }
    this.#unscouted.clear()
    for (const want of scouts) this.#rememberScout(want.key)
    if (this.#broadcast.size > 0 || this.#scoutsFailed) return
    for (const want of scouts) if (session.open.has(want)) this.#broadcast.set(want, now)
  }

  #pickScouts(): Want[] {
    const { open, wants, context } = this.#session
    const pool = open.size > 0 ? open.items : [...wants]
    const scouts = new Set(pool.slice(0, 1))
    for (let picks = 1; picks < discoveryDefaults.scouts; picks++) {
      const share = (picks - 1 + context.random()) / (discoveryDefaults.scouts - 1)
      scouts.add(pool[Math.floor(share * pool.length)] as Want)
    }
    // Every holder would answer for a tiny block with the block itself.
    const large = [...scouts].filter((want) => this.#session.sizeOf(want) > serverDefaults.blockForHaveBytes)
    return large.length > 0 ? large : [...scouts]
  }

  #rememberScout(key: string): void {
    this.#scoutKeys.add(key)
    this.#session.context.scouted.set(key, this.#session)
    const [oldest] = this.#scoutKeys
    if (oldest !== undefined && this.#scoutKeys.size > discoveryDefaults.rememberedScouts) this.#forgetScout(oldest)
  }

  #forgetScout(key: string): void {
    const { scouted } = this.#session.context
    this.#scoutKeys.delete(key)
    if (scouted.get(key) === this.#session) scouted.delete(key)
  }

  #probeMembers(trusted: boolean): void {
    if (this.#opened.size === 0) return
    const partial = [...this.#session.members].filter((source) => source.holding === 'some' && !source.fellow)
    const { crowd } = this.#session
    const wants = partial.length + crowd.size > 0 ? this.#inOrder([...this.#opened]) : this.#opened
    for (const want of wants) {
      const orphan = !trusted && want.holders === 0
      for (const source of partial) if (source.link.answers || orphan) this.#askOnce(want, source)
      if (crowd.size > 0 && want.asks.size - partial.length < fellowsPerWant(trusted)) {
        for (const source of crowd.pick(trusted)) this.#askOnce(want, source)
      }
      if (orphan) this.#suspects.add(want)
    }
    this.#opened.clear()
  }

  #probeNewFellows(trusted: boolean): void {
    const { crowd, open } = this.#session
    const newcomers = crowd.welcome()
    if (newcomers.length === 0) return
    for (const want of this.#inOrder(open.items))
      for (const source of crowd.pick(trusted, newcomers)) this.#askOnce(want, source)
  }

  /** Moves an orphan on to the next circle once the present one has answered. */
  #widen(want: Want): void {
    if (hasReliableHolder(want)) return
    const session = this.#session
    const broadcast = this.#broadcast.has(want)
    for (const { answer, link, failures } of want.asks.values()) {
      if (answer === 'none' && failures === 0 && (broadcast || link.sessions.has(session))) return
    }
    if (!broadcast) {
      this.#orphans.add(want)
      return
    }
    this.#scoutsFailed = true
    session.search.add(want, session.context.clock.now())
  }

  #broadcastOrphans(now: number): void {
    if (!this.#scoutsFailed && this.#broadcast.size > 0) return
    const session = this.#session
    const { links } = session.context
    const share = Math.floor(discoveryDefaults.broadcastAsks / Math.max(1, links.size))
    const limit = Math.min(Math.max(share, discoveryDefaults.minBroadcastWants), clientDefaults.probesPerPeer)
    for (const want of this.#orphans) {
      if (this.#broadcast.size >= limit) return
      this.#orphans.delete(want)
      if (hasReliableHolder(want)) continue
      this.#broadcast.set(want, now)
      for (const link of links.values()) {
        const source = session.sourceOf(link)
        if (!source.fellow) this.#askOnce(want, source)
      }
      this.#widen(want)
    }
  }

  /** Blocks that nobody has must not hide those behind them. */
  #makeWayForOrphans(now: number): void {
    for (const [want, since] of this.#broadcast) {
      if (now - since < discoveryDefaults.renewMs) return
      this.#broadcast.delete(want)
      for (const ask of want.asks.values()) {
        const answered = ask.answer === 'dont-have' || now - since > ask.link.timeout.timeoutMs
        if (answered && !ask.link.sessions.has(this.#session)) ask.link.forget(ask, 'idle')
      }
    }
  }

  /** Once a peer is trusted, the want-blocks that stood in for want-haves could only bring duplicates. */
  #cancelBlindProbes(): void {
    const { open, context } = this.#session
    if (!this.#scoutsFailed || context.links.values().every((link) => link.answers)) return
    for (const want of open.items) {
      for (const ask of want.asks.values()) if (!ask.link.answers && ask.failures === 0) ask.link.forget(ask, 'now')
    }
  }
}

function hasReliableHolder(want: Want): boolean {
  if (want.request?.ask.link.reliable) return true
  if (want.holders === 0) return false
  for (const ask of want.asks.values()) if (ask.answer === 'have' && ask.link.reliable) return true
  return false
}

function isDueAgain(ask: Ask, now: number): boolean {
  const { link, answer, renewals } = ask
  if (answer === 'have' || ask.want.request?.ask === ask) return false
  const firstMs = answer === 'none' ? link.timeout.timeoutMs : discoveryDefaults.renewMs
  // A peer without DONT_HAVE that is still sending may just not have come to this one.
  const since = link.answers ? ask.askedAt : Math.max(ask.askedAt, link.pipeline.activeAt)
  return now - since >= backoff(firstMs, renewals, discoveryDefaults.maxBackoffMs)
}
