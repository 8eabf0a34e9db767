import type { CID } from 'multiformats/cid'
import type { Block } from '../../common/block.ts'
import type { Chain } from '../../common/chain.ts'
import type { PeerLink } from './peer-link.ts'
import type { SessionState } from './session.ts'

/** One call of `getBlock`. */
export interface Waiter {
  readonly want: Want
  readonly session: SessionState
  readonly cid: CID
  readonly signal: AbortSignal | undefined
  readonly position: number | undefined
  resolve(block: Block): void
  reject(error: Error): void
}

/** A block that we lack, however many callers wait for it. */
export interface Want extends SearchTarget {
  readonly key: string
  readonly waiters: Set<Waiter>
  /** The one session that decides whom to ask. */
  owner: SessionState
  readonly sizeHint: number | undefined
  readonly chain: Chain | undefined
  /** Lower is fetched sooner. */
  rank: number
  /** How many wants its owner had taken on before it. */
  place: number
  readonly asks: Map<PeerLink, Ask>
  /** How many of the asks were answered with HAVE. */
  holders: number
  /** A fellow has it or is getting it, so a seeder's time is better spent on other blocks. */
  inCrowd: boolean
  /** How many peers were asked and have left since. */
  departed: number
  /** The one want-block that is under way. Without one, the want is open. */
  request: Request | undefined
  handovers: number
  heapSlot: number
}

/** A block whose providers may be searched for. */
export interface SearchTarget {
  readonly cid: CID
  searches: number
  searchAt: number
}

export type Answer = 'none' | 'have' | 'dont-have'

/** What passed between us and one peer about one want. */
export interface Ask {
  readonly want: Want
  readonly link: PeerLink
  answer: Answer
  /** Whether the peer has the want on its list, as far as we know. */
  told: boolean
  /** Infinite while a probe waits to be sent. */
  askedAt: number
  renewals: number
  /** Whether the want-block lets the peer answer with HAVE if another member of the crowd has claimed the block. */
  unlessClaimed: boolean
  /** A want-block that timed out was left on the peer's list, since nobody else could be asked. */
  leftStanding: boolean
  /** Want-blocks that the peer let time out, or refused after a HAVE. */
  failures: number
}

/** A want-block that takes up part of a peer's window. */
export interface Request {
  readonly ask: Ask
  /** The block's expected size. */
  readonly bytes: number
  /** What that is expected to take on the wire. */
  readonly wireBytes: number
  readonly sequence: number
  readonly sentAt: number
  /** The peer's count of delivered bytes when this was sent. */
  readonly deliveredBefore: number
  /** When a later request was first seen to be served before this one. */
  overtakenAt: number | undefined
}

export function askOf(want: Want, link: PeerLink): Ask {
  let ask = want.asks.get(link)
  if (ask === undefined) {
    ask = {
      want,
      link,
      answer: 'none',
      told: false,
      askedAt: 0,
      renewals: 0,
      unlessClaimed: false,
      leftStanding: false,
      failures: 0,
    }
    want.asks.set(link, ask)
  }
  return ask
}

export function setAnswer(ask: Ask, answer: Answer): void {
  ask.want.holders += Number(answer === 'have') - Number(ask.answer === 'have')
  ask.answer = answer
}
