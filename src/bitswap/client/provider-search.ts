import type { CID } from 'multiformats/cid'
import { discoveryDefaults } from '../../defaults/bitswap.ts'
import type { Peer } from '../ports.ts'
import type { SessionStatus } from '../types.ts'
import { backoff } from './backoff.ts'
import type { ProviderSubscription } from './provider-query-manager.ts'
import type { SessionState } from './session.ts'
import type { SearchTarget, Want } from './want.ts'

/** Providers that a status tells apart; past this they are no longer counted. */
const COUNTED_PROVIDERS = 1000

/** Chooses what one session searches providers for: its orphans in turn, and its first block, often the only one announced. */
export class ProviderSearch {
  readonly #session: SessionState
  readonly #due = new Set<Want>()
  readonly #running = new Map<SearchTarget, ProviderSubscription>()
  readonly #found = new Set<Peer>()
  #root: SearchTarget | undefined
  #moreProvidersAt = 0
  #pausedUntil = Number.NEGATIVE_INFINITY
  #searched = false

  constructor(session: SessionState) {
    this.#session = session
  }

  noteRoot(cid: CID): void {
    if (this.#root !== undefined) return
    this.#root = { cid, searches: 0, searchAt: Number.NEGATIVE_INFINITY }
    this.#moreProvidersAt = this.#session.context.clock.now() + discoveryDefaults.sweepMs
  }

  add(want: Want, now: number): void {
    if (this.#session.context.providers && now >= want.searchAt && !this.#running.has(want)) this.#due.add(want)
  }

  forget(want: Want): void {
    this.#due.delete(want)
  }

  run(now: number): void {
    const root = this.#root
    if (root === undefined || this.#session.context.providers === undefined) return
    if (!this.#running.has(root) && now >= (this.#due.size > 0 ? root.searchAt : this.#moreProvidersAt)) {
      this.#moreProvidersAt = now + discoveryDefaults.maxSearchGapMs
      this.#start(root)
    }
    if (now < this.#pausedUntil) return
    for (const want of this.#due) {
      const isOrphan = this.#session.discovery.isOrphan(want)
      if (isOrphan && !this.#makeRoom()) return
      this.#due.delete(want)
      if (isOrphan) this.#start(want, want)
    }
  }

  status(): SessionStatus['providerSearch'] {
    const found = this.#found.size
    if (this.#session.context.providers === undefined) return { state: 'unavailable', found }
    if (this.#running.size === 0) return { state: this.#searched ? 'done' : 'idle', found }
    return { state: this.#running.values().some((search) => search.running) ? 'running' : 'queued', found }
  }

  stop(): void {
    for (const search of this.#running.values()) search.leave()
    this.#running.clear()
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

  #start(target: SearchTarget, want?: Want): void {
    const session = this.#session
    const { providers, links, clock } = session.context
    let reached = 0
    const search = providers?.find(target.cid, {
      found: (peer) => {
        reached++
        if (this.#found.size < COUNTED_PROVIDERS) this.#found.add(peer)
        // A peer that has only just connected is asked when its link comes up.
        const link = links.get(peer)
        if (link !== undefined && want !== undefined && session.open.has(want))
          session.discovery.askProvider(link, want)
      },
      done: () => {
        const { searchGapMs, maxSearchGapMs, sweepMs } = discoveryDefaults
        this.#running.delete(target)
        this.#searched = true
        target.searchAt = clock.now() + backoff(searchGapMs, target.searches++, maxSearchGapMs)
        if (reached === 0) this.#pausedUntil = clock.now() + sweepMs / 2
        session.context.planSoon(session)
      },
    })
    if (search !== undefined) this.#running.set(target, search)
  }
}
