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
    let want = this.#wants.get(key)
    if (want === undefined) {
      want = newWant(session, cid, key, options.sizeHint)
      this.#wants.set(key, want)
      session.adopt(want, options.position)
    } else if (session.hasReader && isNeededSooner(want, session, options.position)) {
      want.owner.release(want)
      session.adopt(want, options.position)
    }
    const waiter = { want, session, cid, signal: options.signal, resolve, reject }
    want.waiters.add(waiter)
    session.waiters.add(waiter)
    this.#aborts.add(waiter.signal, waiter)
    return waiter
  }

  /** Gives the block to every caller, under the CID that it asked for, and cancels the want everywhere. */
  fulfil(want: Want, block: Block, from: PeerLink | undefined): void {
    this.#delete(want)
    for (const ask of want.asks.values()) {
      const { link } = ask
      const maySend = want.request?.ask === ask || !link.answers
      link.withdraw(ask, link === from ? link.cancelServed : maySend ? 'now' : 'idle')
    }
    const sessions = new Set<SessionState>()
    for (const waiter of want.waiters) {
      this.#detach(waiter)
      sessions.add(waiter.session)
      waiter.resolve({ ...block, cid: waiter.cid })
    }
    for (const session of sessions) session.delivered(block.bytes.length, from)
  }

  /** Takes a caller off its want without a word to it. */
  remove(waiter: Waiter): void {
    const { want, session } = waiter
    if (!this.#detach(waiter)) return
    const [heir] = want.waiters
    if (heir === undefined) {
      this.#delete(want)
      for (const ask of want.asks.values()) ask.link.withdraw(ask, 'now')
    } else if (want.owner === session && !want.waiters.values().some((other) => other.session === session)) {
      session.release(want)
      heir.session.adopt(want)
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
    waiter.session.waiters.delete(waiter)
    this.#aborts.delete(waiter.signal, waiter)
    return waiter.want.waiters.delete(waiter)
  }
}

/** A reader goes before a fetch without one, and may move its own want forward. */
function isNeededSooner(want: Want, session: SessionState, position: number | undefined): boolean {
  return want.owner === session ? position !== undefined && position < want.rank : !want.owner.hasReader
}

function newWant(owner: SessionState, cid: CID, key: string, sizeHint: number | undefined): Want {
  return {
    cid,
    key,
    owner,
    sizeHint: Number.isFinite(sizeHint) ? sizeHint : undefined,
    waiters: new Set(),
    rank: 0,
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
