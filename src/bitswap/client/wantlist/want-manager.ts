import type { CID } from 'multiformats/cid'
import { hashKey } from '../../../common/content/keys.ts'
import type { Fetched, WantOptions } from '../../types.ts'
import { AbortGroups } from '../abort-groups.ts'
import * as transition from './transitions.ts'
import type { Caller, CancelWhen, PeerWant, Waiter, Want } from './want.ts'

/** What the want manager needs of a peer. */
export interface WantPeer {
  withdraw(peerWant: PeerWant, cancel: CancelWhen): void
  /** The block has come, from this peer or another. */
  fulfilled(peerWant: PeerWant, isSender: boolean): void
}

/** What it needs of a session. */
export interface WantOwner<Peer> {
  readonly hasReader: boolean
  readonly waiters: ReadonlySet<Waiter>
  waiterJoined(waiter: Waiter<Peer>): void
  waiterLeft(waiter: Waiter<Peer>): void
  adopt(want: Want<Peer>, position: number | undefined): void
  release(want: Want<Peer>): void
  wantsAheadOf(want: Want): number
  delivered(bytes: number, from: Peer | undefined): void
  /** The error for a caller that stops waiting for one of its wants. */
  explain(waiter: Waiter<Peer>, reason: unknown): Error
}

/** The one record of what we want: a want lasts from its first caller until its block comes or its last caller leaves. */
export class WantManager<Peer extends WantPeer, Owner extends WantOwner<Peer>> {
  readonly #wants = new Map<string, Want<Peer, Owner>>()
  readonly #aborts = new AbortGroups<Waiter<Peer, Owner>>((waiters, reason) => this.abort(waiters, reason))

  get size(): number {
    return this.#wants.size
  }

  get(key: string): Want<Peer, Owner> | undefined {
    return this.#wants.get(key)
  }

  values(): Iterable<Want<Peer, Owner>> {
    return this.#wants.values()
  }

  add(session: Owner, cid: CID, options: WantOptions, { resolve, reject }: Caller): Waiter<Peer, Owner> {
    const key = hashKey(cid)
    let want = this.#wants.get(key)
    if (want === undefined) {
      want = transition.created<Peer, Owner>(session, cid, key, options)
      this.#wants.set(key, want)
      session.adopt(want, options.position)
    } else if (session.hasReader && this.#isNeededSooner(want, session, options.position)) {
      want.owner.release(want)
      session.adopt(want, options.position)
    }
    const waiter = { want, session, cid, signal: options.signal, position: options.position, resolve, reject }
    transition.joined(waiter)
    session.waiterJoined(waiter)
    this.#aborts.add(waiter.signal, waiter)
    return waiter
  }

  /** Gives the block to every caller, under the CID that it asked for, and cancels the want everywhere. */
  fulfil(want: Want<Peer, Owner>, block: Fetched, from: Peer | undefined): void {
    this.#delete(want)
    for (const peerWant of want.peers.values()) peerWant.remote.fulfilled(peerWant, peerWant.remote === from)
    // All are detached first, since one caller may withdraw another as it is answered.
    const waiters = [...want.waiters]
    for (const waiter of waiters) this.#detach(waiter)
    for (const waiter of waiters) waiter.resolve({ ...block, cid: waiter.cid })
    for (const session of new Set(waiters.map((waiter) => waiter.session))) session.delivered(block.bytes.length, from)
  }

  /** Takes a caller off its want without a word to it. */
  remove(waiter: Waiter<Peer, Owner>): void {
    const { want, session } = waiter
    if (!this.#detach(waiter)) return
    const [oldest] = want.waiters
    if (oldest === undefined) {
      this.#delete(want)
      for (const peerWant of want.peers.values()) peerWant.remote.withdraw(peerWant, 'now')
    } else if (want.owner === session && !want.waiters.values().some((other) => other.session === session)) {
      const heir = want.waiters.values().find((other) => other.session.hasReader) ?? oldest
      session.release(want)
      heir.session.adopt(want, heir.position)
    }
  }

  abort(waiters: Waiter<Peer, Owner>[], reason: unknown): void {
    // Explained first, since each removal changes what there is to say.
    const errors = waiters.map((waiter) => waiter.want.owner.explain(waiter, reason))
    waiters.forEach((waiter, index) => {
      this.remove(waiter)
      waiter.reject(errors[index] as Error)
    })
  }

  /** A reader may move its own want forward. It goes before a fetch without one, and before a reader far behind it. */
  #isNeededSooner(want: Want<Peer, Owner>, session: Owner, position: number | undefined): boolean {
    const { owner } = want
    if (owner === session) return position !== undefined && position < want.rank
    return !owner.hasReader || (want.requested === undefined && owner.wantsAheadOf(want) > 2 * session.waiters.size)
  }

  #delete(want: Want<Peer, Owner>): void {
    this.#wants.delete(want.key)
    want.owner.release(want)
  }

  #detach(waiter: Waiter<Peer, Owner>): boolean {
    waiter.session.waiterLeft(waiter)
    this.#aborts.delete(waiter.signal, waiter)
    return transition.left(waiter)
  }
}
