import { clientDefaults, discoveryDefaults, serverDefaults } from '../../../defaults/bitswap.ts'
import { backoff } from '../backoff.ts'
import type { RemotePeer } from '../peer/peer.ts'
import { isRequested } from '../wantlist/want.ts'
import type { PeerWant, Want } from './context.ts'
import { leechersPerWant } from './leechers.ts'
import type { Availability, SessionPeer } from './session-peer.ts'
import { hasReliableHolder } from './unsourced.ts'
import type { SessionView } from './view.ts'

/**
 * Finds out who has a session's blocks, in widening circles: peers known to hold some are asked about each block;
 * one that none of them has, an unsourced want, is broadcast to all connected peers; then its providers are searched for.
 */
export class Discovery {
  readonly #session: SessionView
  readonly #search: (want: Want, now: number) => void
  /** Open wants that the members have not been asked about. */
  readonly #opened = new Set<Want>()
  /** Open wants that may have become unsourced. */
  readonly #suspects = new Set<Want>()
  /** Unsourced wants that wait for their turn to be broadcast. */
  readonly #unsourced = new Set<Want>()
  /** Wants that every peer is asked about, and since when. */
  readonly #broadcast = new Map<Want, number>()
  readonly #unprobed: Set<RemotePeer>
  readonly #probedKeys = new Set<string>()
  /** Until the initial probes come back empty, nothing else is broadcast. */
  #initialProbesFailed = false
  /** By the first answer, the leechers that started together with us have made themselves known. */
  #roundTripOver = false
  #probingRounds = 0
  #probeAgainAt = Number.NEGATIVE_INFINITY

  constructor(session: SessionView, search: (want: Want, now: number) => void) {
    this.#search = search
    this.#session = session
    this.#unprobed = new Set(session.context.remotes.values())
  }

  opened(want: Want): void {
    this.#opened.add(want)
  }

  closed(want: Want): void {
    this.#opened.delete(want)
    this.#suspects.delete(want)
    this.#unsourced.delete(want)
    this.#broadcast.delete(want)
  }

  refused(want: Want): void {
    if (want.holders > 0 || !this.#session.open.has(want) || this.#session.peers.hasTrusted) return
    this.#suspects.add(want)
    this.#session.planSoon()
  }

  answered(): void {
    if (this.#roundTripOver) return
    this.#roundTripOver = true
    this.#session.planSoon()
  }

  connected(remote: RemotePeer): void {
    this.#unprobed.add(remote)
  }

  disconnected(remote: RemotePeer): void {
    this.#unprobed.delete(remote)
  }

  availabilityChanged(member: SessionPeer, before: Availability): void {
    const { open } = this.#session
    if (member.availability === 'all') {
      this.#cancelBlindProbes()
    } else if (before === 'all') {
      this.#initialProbesFailed = true
      for (const want of open.items) this.#opened.add(want)
    } else if (member.availability === 'some' && member.remote.answers) {
      if (!member.leecher) for (const want of this.#inOrder(open.items)) this.#askOnce(want, member)
    } else {
      for (const want of open.items) this.#opened.add(want)
    }
  }

  /** Saves the first round trip when the only peer, or the one that last delivered, has the content. */
  guessSeeder(): void {
    const { remotes } = this.#session.context
    let best: RemotePeer | undefined
    for (const remote of remotes.values()) {
      const deliveredAt = best?.inFlight.deliveredAt ?? Number.NEGATIVE_INFINITY
      if (remote.reliable && (remotes.size === 1 || remote.inFlight.deliveredAt > deliveredAt)) best = remote
    }
    if (best) this.#session.peers.presumeSeeder(best)
  }

  askAround(now: number): void {
    const trusted = this.#session.peers.hasTrusted
    this.#probeStrangers(now)
    this.#probeMembers(trusted)
    if (this.#roundTripOver) this.#probeNewLeechers(trusted)
    if (!trusted) {
      for (const want of this.#suspects) this.#widen(want)
      this.#broadcastUnsourced(now)
    }
    if (this.#suspects.size > 0) this.#suspects.clear()
  }

  /** Stops waiting for peers that have not answered, and asks again where a want or an answer may have been lost. */
  sweep(now: number): void {
    const { wants, context, open, peers, deliveredAt } = this.#session
    if (now >= this.#probeAgainAt) for (const remote of context.remotes.values()) this.#unprobed.add(remote)
    this.#roundTripOver = true
    if (this.#session.peers.hasTrusted) return
    this.#initialProbesFailed = true
    const stalled = now - deliveredAt >= discoveryDefaults.crowdStallMs
    if (this.#unsourced.size > 0) this.#makeWayForUnsourced(now)
    for (const want of wants) {
      if (hasReliableHolder(want)) continue
      for (const peerWant of want.peers.values()) if (isDueAgain(peerWant, now)) peerWant.remote.renew(peerWant)
      if (stalled) for (const member of peers.members) this.#askOnce(want, member)
      if (open.has(want) && !this.#broadcast.has(want)) this.#unsourced.add(want)
      else this.#search(want, now)
    }
  }

  stop(): void {
    for (const key of this.#probedKeys) this.#forgetProbe(key)
  }

  #inOrder(wants: readonly Want[]): Want[] {
    return wants.toSorted((one, other) => one.rank - other.rank)
  }

  #askOnce(want: Want, member: SessionPeer): void {
    if (!want.peers.has(member.remote)) this.#session.probe(want, member.remote)
  }

  /** Asks peers that are not members about a few blocks, from all over the content. */
  #probeStrangers(now: number): void {
    if (this.#unprobed.size === 0) return
    const session = this.#session
    if (now >= this.#probeAgainAt) {
      this.#probeAgainAt =
        now + backoff(discoveryDefaults.sweepMs, this.#probingRounds++, discoveryDefaults.maxBackoffMs)
    }
    const initialProbes = this.#pickInitialProbes()
    for (const remote of this.#unprobed) {
      const member = session.peers.of(remote)
      if (member.availability === 'all' || (member.availability === 'some' && remote.answers)) continue
      // A peer without want-have answers with the block itself, so one is enough.
      for (const want of remote.answers ? initialProbes : initialProbes.slice(0, 1)) this.#askOnce(want, member)
      if (remote.answers || this.#initialProbesFailed)
        for (const want of this.#broadcast.keys()) this.#askOnce(want, member)
    }
    this.#unprobed.clear()
    for (const want of initialProbes) this.#rememberProbe(want.key)
    if (this.#broadcast.size > 0 || this.#initialProbesFailed) return
    for (const want of initialProbes) if (session.open.has(want)) this.#broadcast.set(want, now)
  }

  #pickInitialProbes(): Want[] {
    const { open, wants, context } = this.#session
    const pool = open.size > 0 ? open.items : [...wants]
    const initialProbes = new Set(pool.slice(0, 1))
    for (let picks = 1; picks < discoveryDefaults.initialProbes; picks++) {
      const share = (picks - 1 + context.random()) / (discoveryDefaults.initialProbes - 1)
      initialProbes.add(pool[Math.floor(share * pool.length)] as Want)
    }
    // Every holder would answer for a tiny block with the block itself.
    const large = [...initialProbes].filter((want) => this.#session.sizeOf(want) > serverDefaults.blockForHaveBytes)
    return large.length > 0 ? large : [...initialProbes]
  }

  #rememberProbe(key: string): void {
    this.#probedKeys.add(key)
    this.#session.context.initiallyProbed.set(key, this.#session)
    const [oldest] = this.#probedKeys
    if (oldest !== undefined && this.#probedKeys.size > discoveryDefaults.rememberedInitialProbes)
      this.#forgetProbe(oldest)
  }

  #forgetProbe(key: string): void {
    const { initiallyProbed } = this.#session.context
    this.#probedKeys.delete(key)
    if (initiallyProbed.get(key) === this.#session) initiallyProbed.delete(key)
  }

  #probeMembers(trusted: boolean): void {
    if (this.#opened.size === 0) return
    const partial = [...this.#session.peers.members].filter(
      (member) => member.availability === 'some' && !member.leecher,
    )
    const { leechers } = this.#session.peers
    const wants = partial.length + leechers.size > 0 ? this.#inOrder([...this.#opened]) : this.#opened
    for (const want of wants) {
      const isUnsourced = !trusted && want.holders === 0
      for (const member of partial) if (member.remote.answers || isUnsourced) this.#askOnce(want, member)
      if (leechers.size > 0 && want.peers.size - partial.length < leechersPerWant(trusted)) {
        for (const member of leechers.pick(trusted)) this.#askOnce(want, member)
      }
      if (isUnsourced) this.#suspects.add(want)
    }
    this.#opened.clear()
  }

  #probeNewLeechers(trusted: boolean): void {
    const { open, peers } = this.#session
    const { leechers } = peers
    const newcomers = leechers.welcome()
    if (newcomers.length === 0) return
    for (const want of this.#inOrder(open.items))
      for (const member of leechers.pick(trusted, newcomers)) this.#askOnce(want, member)
  }

  /** Moves an unsourced want on to the next circle once the present one has answered. */
  #widen(want: Want): void {
    if (hasReliableHolder(want)) return
    const session = this.#session
    const broadcast = this.#broadcast.has(want)
    for (const { answer, remote, failures } of want.peers.values()) {
      if (answer === 'none' && failures === 0 && (broadcast || session.peers.isMember(remote))) return
    }
    if (!broadcast) {
      this.#unsourced.add(want)
      return
    }
    this.#initialProbesFailed = true
    this.#search(want, session.context.clock.now())
  }

  #broadcastUnsourced(now: number): void {
    if (!this.#initialProbesFailed && this.#broadcast.size > 0) return
    const session = this.#session
    const { remotes } = session.context
    const share = Math.floor(discoveryDefaults.broadcastProbes / Math.max(1, remotes.size))
    const limit = Math.min(Math.max(share, discoveryDefaults.minBroadcastWants), clientDefaults.probesPerPeer)
    for (const want of this.#unsourced) {
      if (this.#broadcast.size >= limit) return
      this.#unsourced.delete(want)
      if (hasReliableHolder(want)) continue
      this.#broadcast.set(want, now)
      for (const remote of remotes.values()) {
        const member = session.peers.of(remote)
        if (!member.leecher) this.#askOnce(want, member)
      }
      this.#widen(want)
    }
  }

  /** Blocks that nobody has must not hide those behind them. */
  #makeWayForUnsourced(now: number): void {
    for (const [want, since] of this.#broadcast) {
      if (now - since < discoveryDefaults.renewMs) return
      this.#broadcast.delete(want)
      for (const peerWant of want.peers.values()) {
        const answered = peerWant.answer === 'dont-have' || now - since > peerWant.remote.timeoutMs
        if (answered && !this.#session.peers.isMember(peerWant.remote)) peerWant.remote.forget(peerWant, 'idle')
      }
    }
  }

  /** Once a peer is trusted, the want-blocks that stood in for want-haves could only bring duplicates. */
  #cancelBlindProbes(): void {
    const { open, context } = this.#session
    if (!this.#initialProbesFailed || context.remotes.values().every((remote) => remote.answers)) return
    for (const want of open.items) {
      for (const peerWant of want.peers.values())
        if (!peerWant.remote.answers && peerWant.failures === 0) peerWant.remote.forget(peerWant, 'now')
    }
  }
}

function isDueAgain(peerWant: PeerWant, now: number): boolean {
  const { remote, answer, renewals } = peerWant
  if (answer === 'have' || isRequested(peerWant)) return false
  const firstMs = answer === 'none' ? remote.timeoutMs : discoveryDefaults.renewMs
  // A peer without DONT_HAVE that is still sending may just not have come to this one.
  const since = remote.answers ? peerWant.askedAt : Math.max(peerWant.askedAt, remote.inFlight.activeAt)
  return now - since >= backoff(firstMs, renewals, discoveryDefaults.maxBackoffMs)
}
