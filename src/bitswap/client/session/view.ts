import type { Heap } from '../../heap.ts'
import type { RemotePeer } from '../peer/peer.ts'
import type { BlockOrder } from './block-order.ts'
import type { Prober, SessionContext, Want } from './context.ts'
import type { SessionPeers } from './peers.ts'

/** What the scheduler and discovery see of their session, and the two things that they can have it do. */
export interface SessionView extends Prober {
  readonly context: SessionContext
  readonly hasReader: boolean
  readonly order: BlockOrder
  readonly startedAt: number
  /** When it last got a block. */
  readonly deliveredAt: number
  /** The wants that it owns. */
  readonly wants: ReadonlySet<Want>
  /** Those of them that no peer is working on. */
  readonly open: Pick<Heap<Want>, 'size' | 'first' | 'items' | 'has'>
  readonly peers: SessionPeers
  sizeOf(want: Want): number
  planSoon(): void
  request(want: Want, remote: RemotePeer): void
  probe(want: Want, remote: RemotePeer): void
}
