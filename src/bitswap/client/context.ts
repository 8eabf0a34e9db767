import type { Clock, NetworkPort, Peer, Random } from '../ports.ts'
import type { Intake } from './intake.ts'
import type { MessageQueue } from './message-queue.ts'
import type { PeerLink } from './peer-link.ts'
import type { ProviderQueryManager } from './provider-query-manager.ts'
import type { SessionState } from './session.ts'

/** What the parts of the client share. The want manager owns it. */
export interface ClientContext {
  readonly clock: Clock
  readonly random: Random
  readonly network: NetworkPort
  readonly intake: Intake
  readonly providers: ProviderQueryManager | undefined
  readonly links: ReadonlyMap<Peer, PeerLink>
  /** The session that recently asked everyone about a hash, which an answer still helps once the block is here. */
  readonly scouted: Map<string, SessionState>
  /** Has the session decide what to ask of whom, at the end of this turn. */
  planSoon(session: SessionState): void
  /** Has the queue send what it holds, once this turn's planning is done. */
  flushSoon(queue: MessageQueue): void
}
