import type { CID } from 'multiformats/cid'
import type { Block } from '../../common/block.ts'
import { BarterError } from '../../common/errors.ts'
import { hashProblem, impliedBytes } from '../../common/hashing.ts'
import type { Receiver } from '../../common/receiver.ts'
import type { Session, SessionStatus, WantOptions } from '../types.ts'
import { gaveUp } from './explain-wait.ts'
import { getBlocks } from './get-blocks.ts'
import type { SessionState } from './session.ts'
import type { Waiter } from './want.ts'
import type { Caller, WantTable } from './want-table.ts'

/** A session as its caller sees it. */
export class SessionHandle implements Session {
  readonly state: SessionState
  readonly #wants: WantTable
  readonly #onEnd: (handle: SessionHandle) => void
  #endReason: unknown

  constructor(state: SessionState, wants: WantTable, onEnd: (handle: SessionHandle) => void) {
    this.state = state
    this.#wants = wants
    this.#onEnd = onEnd
  }

  getBlock(cid: CID, options: WantOptions = {}): Promise<Block> {
    return new Promise((resolve, reject) => this.want(cid, options, { resolve, reject }))
  }

  request(cid: CID, options: WantOptions, receiver: Receiver<Block>): void {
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
    if (this.state.closed) return
    this.#endReason = reason
    this.#wants.abort([...this.state.waiters], reason)
    this.state.close()
    this.#onEnd(this)
  }

  /** Returns nothing when the caller has been answered at once. */
  want(cid: CID, options: WantOptions, caller: Caller): Waiter | undefined {
    const problem = hashProblem(cid.multihash.code, cid.multihash.size)
    const bytes = impliedBytes(cid)
    if (this.state.closed || options.signal?.aborted) {
      caller.reject(gaveUp(cid, 'asked 0 peers', this.state.closed ? this.#endReason : options.signal?.reason))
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
