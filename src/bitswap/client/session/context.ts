import type { Clock, NetworkPort, Peer, Random } from '../../ports.ts'
import type { Backpressure } from '../backpressure.ts'
import type { RemotePeer } from '../peer/peer.ts'
import type { ProviderQueryManager } from '../provider-queries.ts'
import type * as wantlist from '../wantlist/want.ts'

export type Want = wantlist.Want<RemotePeer>
export type PeerWant = wantlist.PeerWant<RemotePeer>

/** A session that recently asked everyone about a block, and that an answer still helps once the block is here. */
export interface Prober {
  heardLate(remote: RemotePeer): void
}

/** What all sessions share. The client owns it. */
export interface SessionContext {
  readonly clock: Clock
  readonly random: Random
  readonly network: Pick<NetworkPort, 'connect'>
  readonly backpressure: Backpressure
  readonly providers: ProviderQueryManager | undefined
  readonly remotes: ReadonlyMap<Peer, RemotePeer>
  readonly initiallyProbed: Map<string, Prober>
}
