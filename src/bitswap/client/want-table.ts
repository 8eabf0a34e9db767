import type { CID } from 'multiformats/cid'
import type { Block } from '../../common/block.ts'
import { contentKey } from '../keys.ts'
import type { WantOptions } from '../types.ts'
import { AbortGroups } from './abort-groups.ts'
import { explainWant, gaveUp } from './explain-wait.ts'
import type { PeerLink } from './peer-link.ts'
import type { SessionState } from './session.ts'
import type { Waiter, Want } from './want.ts'

export type Caller = Pick<Waiter, 'resolve' | 'reject'>

/** The one record of what we want: a want lasts from its first caller until its block comes or its last caller leaves. */
export class WantTable {
  readonly #wants = new Map<string, Want>()
  readonly #aborts = new AbortGroups<Waiter>((waiters, reason) => this.abort(waiters, reason))

  get size(): number {
    return this.#wants.size
  }

  get(key: string): Want | undefined {
    return this.#wants.get(key)
  }

  cids(): CID[] {
    return Array.from(this.#wants.values(), (want) => want.cid)
  }

  add(session: SessionState, cid: CID, options: WantOptions, { resolve, reject }: Caller): Waiter {
    const key = contentKey(cid)
    session.search.noteRoot(cid)
    let want = this.#wants.get(key)
    if (want === undefined) {
      want = newWant(session, cid, key, options)
      this.#wants.set(key, want)
      session.adopt(want, options.position)
    } else if (session.hasReader && isNeededSooner(want, session, options.position)) {
      want.owner.release(want)
      session.adopt(want, options.position)
    }
    const waiter = { want, session, cid, signal: options.signal, position: options.position, resolve, reject }
    want.waiters.add(waiter)
    session.waiters.add(waiter)
    this.#aborts.add(waiter.signal, waiter)
    session.context.planSoon(session)
    return waiter
  }

  /** Gives the block to every caller, under the CID that it asked for, and cancels the want everywhere. */
  fulfil(want: Want, block: Block, from: PeerLink | undefined): void {
    this.#delete(want)
    for (const ask of want.asks.values()) {
      const { link } = ask
      const maySend = want.request?.ask === ask || ask.leftStanding || !link.answers
      link.withdraw(ask, link === from ? link.cancelServed : maySend ? 'now' : 'idle')
    }
    // All are detached first, since one caller may withdraw another as it is answered.
    const waiters = [...want.waiters]
    for (const waiter of waiters) this.#detach(waiter)
    for (const waiter of waiters) waiter.resolve({ ...block, cid: waiter.cid })
    for (const session of new Set(waiters.map((waiter) => waiter.session))) session.delivered(block.bytes.length, from)
  }

  /** Takes a caller off its want without a word to it. */
  remove(waiter: Waiter): void {
    const { want, session } = waiter
    if (!this.#detach(waiter)) return
    const [oldest] = want.waiters
    if (oldest === undefined) {
      this.#delete(want)
      for (const ask of want.asks.values()) ask.link.withdraw(ask, 'now')
    } else if (want.owner === session && !want.waiters.values().some((other) => other.session === session)) {
      const heir = want.waiters.values().find((other) => other.session.hasReader) ?? oldest
      session.release(want)
      heir.session.adopt(want, heir.position)
    }
  }

  abort(waiters: Waiter[], reason: unknown): void {
    // Explained first, since each removal changes what there is to say.
    const errors = waiters.map(({ want, cid }) => gaveUp(cid, explainWant(want), reason))
    waiters.forEach((waiter, index) => {
      this.remove(waiter)
      waiter.reject(errors[index] as Error)
    })
  }

  #delete(want: Want): void {
    this.#wants.delete(want.key)
    want.owner.release(want)
  }

  #detach(waiter: Waiter): boolean {
    const { session } = waiter
    if (session.waiters.delete(waiter) && session.waiters.size === 0) session.context.planSoon(session)
    this.#aborts.delete(waiter.signal, waiter)
    return waiter.want.waiters.delete(waiter)
  }
}

/** A reader may move its own want forward. It goes before a fetch without one, and before a reader far behind it. */
function isNeededSooner(want: Want, session: SessionState, position: number | undefined): boolean {
  const { owner } = want
  if (owner === session) return position !== undefined && position < want.rank
  return !owner.hasReader || (want.request === undefined && owner.wantsAheadOf(want) > 2 * session.waiters.size)
}

function newWant(owner: SessionState, cid: CID, key: string, { sizeHint, chain }: WantOptions): Want {
  return {
    cid,
    key,
    owner,
    sizeHint: Number.isFinite(sizeHint) ? sizeHint : undefined,
    chain,
    waiters: new Set(),
    rank: 0,
    place: 0,
    asks: new Map(),
    holders: 0,
    inCrowd: false,
    departed: 0,
    request: undefined,
    handovers: 0,
    heapSlot: -1,
    searches: 0,
    searchAt: Number.NEGATIVE_INFINITY,
  }
}
