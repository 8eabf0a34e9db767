import type { CID } from 'multiformats/cid'
import type { DialReason } from '../../../common/dial-failure.ts'
import { discoveryDefaults } from '../../../defaults/bitswap.ts'
import type { Peer } from '../../ports.ts'
import type { SessionStatus } from '../../types.ts'
import { backoff } from '../backoff.ts'
import type { ProviderSubscription } from '../provider-queries.ts'
import type { Want } from './context.ts'
import { isUnsourced } from './unsourced.ts'
import type { SessionView } from './view.ts'

/** Providers that a status tells apart; past this they are no longer counted. */
const COUNTED_PROVIDERS = 1000

/** A block whose providers may be searched for: a want, or the session's root. */
interface Target {
  readonly cid: CID
}

const NO_ANSWER_YET: DialReason = { one: 'did not answer', many: 'did not answer' }

/** Chooses what one session searches providers for: its unsourced wants in turn, and its first block, often the only one announced. */
export class ProviderSearch {
  readonly #session: SessionView
  readonly #due = new Set<Want>()
  readonly #running = new Map<Target, ProviderSubscription>()
  readonly #found = new Set<Peer>()
  readonly #unreached = new Map<Peer, DialReason>()
  /** How often each target has been searched for, and when it may next be. */
  readonly #history = new WeakMap<Target, { searches: number; nextAt: number }>()
  #root: Target | undefined
  #moreProvidersAt = 0
  #pausedUntil = Number.NEGATIVE_INFINITY
  #searched = false

  constructor(session: SessionView) {
    this.#session = session
  }

  noteRoot(cid: CID): void {
    if (this.#root !== undefined) return
    this.#root = { cid }
    this.#moreProvidersAt = this.#session.context.clock.now() + discoveryDefaults.sweepMs
  }

  add(want: Want, now: number): void {
    if (this.#session.context.providers && now >= this.#nextAt(want) && !this.#running.has(want)) this.#due.add(want)
  }

  forget(want: Want): void {
    this.#due.delete(want)
  }

  run(now: number): void {
    const root = this.#root
    if (root === undefined || this.#session.context.providers === undefined) return
    if (!this.#running.has(root) && now >= (this.#due.size > 0 ? this.#nextAt(root) : this.#moreProvidersAt)) {
      this.#moreProvidersAt = now + discoveryDefaults.maxSearchGapMs
      this.#start(root)
    }
    if (now < this.#pausedUntil) return
    for (const want of this.#due) {
      const isNeeded = isUnsourced(want, this.#session)
      if (isNeeded && !this.#makeRoom()) return
      this.#due.delete(want)
      if (isNeeded) this.#start(want, want)
    }
  }

  status(): SessionStatus['providerSearch'] {
    const alike = Map.groupBy(this.#unreached.values(), ({ many }) => many)
    const tallies = Array.from(alike.values(), (reasons) => ({
      count: reasons.length,
      reason: reasons[0]?.[reasons.length === 1 ? 'one' : 'many'] ?? '',
    }))
    const unreached = tallies.length > 0 ? { unreached: tallies.sort((a, b) => b.count - a.count) } : {}
    return { state: this.#state(), found: this.#found.size, ...unreached }
  }

  stop(): void {
    for (const search of this.#running.values()) search.leave()
    this.#running.clear()
  }

  #state(): SessionStatus['providerSearch']['state'] {
    if (this.#session.context.providers === undefined) return 'unavailable'
    if (this.#running.size === 0) return this.#searched ? 'done' : 'idle'
    return this.#running.values().some((search) => search.running) ? 'running' : 'queued'
  }

  #nextAt(target: Target): number {
    return this.#history.get(target)?.nextAt ?? Number.NEGATIVE_INFINITY
  }

  /** A search runs on after its block has come, to find further seeders, but only while no other needs its place. */
  #makeRoom(): boolean {
    for (const [target, search] of this.#running) {
      if (this.#running.size < discoveryDefaults.searchesPerSession) break
      if (target === this.#root || this.#session.wants.has(target as Want)) continue
      this.#running.delete(target)
      search.leave()
    }
    return this.#running.size < discoveryDefaults.searchesPerSession
  }

  #start(target: Target, want?: Want): void {
    const session = this.#session
    const { providers, remotes, clock } = session.context
    let reached = 0
    const search = providers?.find(target.cid, {
      found: (peer) => {
        reached++
        this.#unreached.delete(peer)
        if (this.#found.size < COUNTED_PROVIDERS) this.#found.add(peer)
        // A peer that has only just connected is asked when its link comes up.
        const remote = remotes.get(peer)
        if (remote === undefined || want === undefined || !session.open.has(want)) return
        // It is asked even if it lacked the block before.
        if ((want.peers.get(remote)?.answer ?? 'dont-have') === 'dont-have') session.probe(want, remote)
      },
      unreached: (peer, reason) => {
        const isCounted = this.#unreached.has(peer) ? reason !== undefined : this.#unreached.size < COUNTED_PROVIDERS
        if (isCounted && !this.#found.has(peer)) this.#unreached.set(peer, reason ?? NO_ANSWER_YET)
      },
      done: () => {
        const { searchGapMs, maxSearchGapMs, sweepMs } = discoveryDefaults
        this.#running.delete(target)
        this.#searched = true
        const searches = this.#history.get(target)?.searches ?? 0
        this.#history.set(target, {
          searches: searches + 1,
          nextAt: clock.now() + backoff(searchGapMs, searches, maxSearchGapMs),
        })
        if (reached === 0) this.#pausedUntil = clock.now() + sweepMs / 2
        session.planSoon()
      },
    })
    if (search !== undefined) this.#running.set(target, search)
  }
}
