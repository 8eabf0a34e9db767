import type { CID } from 'multiformats/cid'
import type { Block } from '../../../common/content/block.ts'
import { hashProblem, impliedBytes } from '../../../common/content/hashing.ts'
import { BarterError } from '../../../common/errors.ts'
import type { Receiver } from '../../../common/flow/receiver.ts'
import type { Fetched, Session as PublicSession, SessionStatus, WantOptions } from '../../types.ts'
import type { RemotePeer } from '../peer/peer.ts'
import type { Caller } from '../wantlist/want.ts'
import type { WantManager } from '../wantlist/want-manager.ts'
import { getBlocks } from './get-blocks.ts'
import type { Session, SessionWaiter } from './session.ts'
import { gaveUp } from './status.ts'

/** A session as its caller sees it. */
export class SessionHandle implements PublicSession {
  readonly state: Session
  readonly #wants: WantManager<RemotePeer, Session>
  readonly #onEnd: (handle: SessionHandle) => void
  #isClosed = false
  #endReason: unknown

  constructor(state: Session, wants: WantManager<RemotePeer, Session>, onEnd: (handle: SessionHandle) => void) {
    this.state = state
    this.#wants = wants
    this.#onEnd = onEnd
  }

  getBlock(cid: CID, options: WantOptions = {}): Promise<Block> {
    return new Promise((resolve, reject) => this.want(cid, options, { resolve, reject }))
  }

  request(cid: CID, options: WantOptions, receiver: Receiver<Fetched>): void {
    this.want(cid, options, receiver)
  }

  getBlocks(cids: Iterable<CID>, { signal }: { signal?: AbortSignal } = {}): AsyncIterable<Block> {
    return getBlocks(cids, {
      want: (cid, caller) => this.want(cid, { signal }, caller),
      withdraw: (waiter) => this.#wants.remove(waiter),
    })
  }

  status(): SessionStatus {
    return this.state.status()
  }

  close(): void {
    this.end(new BarterError('failed', 'the session was closed'))
  }

  end(reason: unknown): void {
    if (this.#isClosed) return
    this.#endReason = reason
    this.#wants.abort([...this.state.waiters], reason)
    this.#isClosed = true
    this.state.close()
    this.#onEnd(this)
  }

  /** Returns nothing when the caller has been answered at once. */
  want(cid: CID, options: WantOptions, caller: Caller): SessionWaiter | undefined {
    const problem = hashProblem(cid.multihash.code, cid.multihash.size)
    const bytes = impliedBytes(cid)
    if (this.#isClosed || options.signal?.aborted) {
      caller.reject(gaveUp(cid, 'asked 0 peers', this.#isClosed ? this.#endReason : options.signal?.reason))
    } else if (problem !== undefined) {
      caller.reject(new BarterError('bad-input', `block ${cid} cannot be fetched: ${problem}`))
    } else if (bytes !== undefined) {
      caller.resolve({ cid, bytes })
    } else {
      return this.#wants.add(this.state, cid, options, caller)
    }
    return undefined
  }
}
