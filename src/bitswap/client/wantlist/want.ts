// The state of wants, as all other parts see it: read-only. It changes only by the transitions in this folder.
import type { CID } from 'multiformats/cid'
import type { Block } from '../../../common/content/block.ts'
import type { Subtree } from '../../../common/content/subtree.ts'

export interface Caller {
  resolve(block: Block): void
  reject(error: Error): void
}

/** One call of `getBlock`. */
export interface Waiter<Peer = unknown, Owner = unknown> extends Caller {
  readonly want: Want<Peer, Owner>
  readonly session: Owner
  readonly cid: CID
  readonly signal: AbortSignal | undefined
  readonly position: number | undefined
}

/** A block that we lack, however many callers wait for it. */
export interface Want<Peer = unknown, Owner = unknown> {
  readonly cid: CID
  readonly key: string
  readonly waiters: ReadonlySet<Waiter<Peer, Owner>>
  /** The one session that decides whom to ask. */
  readonly owner: Owner
  readonly sizeHint: number | undefined
  readonly subtree: Subtree | undefined
  /** Lower is fetched sooner. */
  readonly rank: number
  /** How many wants its owner had taken on before it. */
  readonly place: number
  readonly peers: ReadonlyMap<Peer, PeerWant<Peer, Owner>>
  /** How many peers have answered with HAVE. */
  readonly holders: number
  /** A leecher has it or is getting it, so a seeder's time is better spent on other blocks. */
  readonly inCrowd: boolean
  /** How many peers were asked and have left since. */
  readonly departed: number
  /** The one want-block that is in flight. Without one, the want is open. */
  readonly requested: PeerWant<Peer, Owner> | undefined
  readonly reassignments: number
  /** Not the want's state, but that of the heap in which it lies. */
  heapSlot: number
}

export type Answer = 'none' | 'have' | 'dont-have'

/** What passed between us and one peer about one want. */
export interface PeerWant<Peer = unknown, Owner = unknown> {
  readonly want: Want<Peer, Owner>
  readonly remote: Peer
  readonly answer: Answer
  /** Whether the peer has the want on its list, as far as we know. */
  readonly told: boolean
  /** Infinite while a probe waits to be sent. */
  readonly askedAt: number
  readonly renewals: number
  /** Whether the want-block lets the peer answer with HAVE if another leecher has claimed the block. */
  readonly unlessClaimed: boolean
  /** The part of the want's subtree that the want-block asks for. */
  readonly subtree: Subtree | undefined
  /** A want-block that timed out was left on the peer's list, since nobody else could be asked. */
  readonly leftStanding: boolean
  /** Want-blocks that the peer let time out, or refused after a HAVE. */
  readonly failures: number
}

/**
 * `now` may save a block from being sent; `idle` only tidies the peer's list; `never` is for what it has dropped;
 * `not-yet` leaves the want with the peer.
 */
export type CancelWhen = 'now' | 'idle' | 'never' | 'not-yet'

export function isRequested(peerWant: PeerWant): boolean {
  return peerWant.want.requested === peerWant
}

/** Whether this is the first that the peer has to say about the want. */
export function isFirstWord({ answer, failures }: PeerWant): boolean {
  return answer === 'none' && failures === 0
}
