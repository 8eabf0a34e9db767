import type { CID } from 'multiformats/cid'
import type { Block } from '../../common/block.ts'
import { BarterError } from '../../common/errors.ts'
import type { Logger } from '../../common/logger.ts'
import { contentKey } from '../keys.ts'
import type { Peer, Ports } from '../ports.ts'
import type { EngineOptions, SessionOptions, WantOptions } from '../types.ts'
import type { Presence, ProtocolVersion } from '../wire/message.ts'
import { hasPresences } from '../wire/protocols.ts'
import { AbortGroups } from './abort-groups.ts'
import type { ClientContext } from './context.ts'
import { getBlocks } from './get-blocks.ts'
import { Intake } from './intake.ts'
import type { MessageQueue } from './message-queue.ts'
import { PeerLink } from './peer-link.ts'
import { ProviderQueryManager } from './provider-query-manager.ts'
import { SessionState } from './session.ts'
import { SessionHandle } from './session-handle.ts'
import { askOf } from './want.ts'
import { WantTable } from './want-table.ts'

/** The client: it routes what peers send to the sessions that want it, and has them plan and send once a turn. */
export class WantManager {
  readonly wants = new WantTable()
  readonly intake: Intake
  readonly #context: ClientContext
  readonly #links = new Map<Peer, PeerLink>()
  readonly #sessions = new Set<SessionHandle>()
  readonly #aborts = new AbortGroups<SessionHandle>((sessions, reason) => {
    for (const session of sessions) session.end(reason)
  })
  readonly #toPlan = new Set<SessionState>()
  readonly #toFlush = new Set<MessageQueue>()
  /** Serves the wants that are made outside any session, for as long as there are some. */
  #shared: SessionHandle | undefined
  #turnDue = false
  #stopReason: Error | undefined

  constructor(ports: Ports, options: EngineOptions, log: Logger) {
    this.intake = new Intake(ports, options.downloadBytesPerSecond, log, () => {
      for (const { state } of this.#sessions) if (state.open.size > 0) this.#context.planSoon(state)
    })
    this.#context = {
      clock: ports.clock,
      random: ports.random,
      network: ports.network,
      intake: this.intake,
      providers: ports.providers && new ProviderQueryManager(ports, ports.providers, log),
      links: this.#links,
      scouted: new Map(),
      planSoon: (session) => {
        this.#toPlan.add(session)
        this.#endTurnSoon()
      },
      flushSoon: (queue) => {
        this.#toFlush.add(queue)
        this.#endTurnSoon()
      },
    }
  }

  newSession({ signal, order = 'reader', root }: SessionOptions = {}): SessionHandle {
    const session = new SessionHandle(new SessionState(this.#context, order), this.wants, () => {
      this.#sessions.delete(session)
      this.#aborts.delete(signal, session)
    })
    if (root !== undefined) session.state.search.noteRoot(root)
    this.#sessions.add(session)
    this.#aborts.add(signal, session)
    if (signal?.aborted || this.#stopReason) session.end(this.#stopReason ?? signal?.reason)
    return session
  }

  getBlock(cid: CID, options?: WantOptions): Promise<Block> {
    return this.#sharedSession().getBlock(cid, options)
  }

  getBlocks(cids: Iterable<CID>, { signal }: { signal?: AbortSignal } = {}): AsyncIterable<Block> {
    return getBlocks(cids, {
      want: (cid, caller) => this.#sharedSession().want(cid, { signal }, caller),
      withdraw: (waiter) => this.wants.remove(waiter),
    })
  }

  connected(peer: Peer, version: ProtocolVersion): void {
    const known = this.#links.get(peer)
    if (known?.answers === hasPresences(version)) {
      known.version = version
      return
    }
    this.disconnected(peer)
    const link = new PeerLink(this.#context, peer, version)
    this.#links.set(peer, link)
    for (const { state } of this.#sessions) state.connected(link)
  }

  disconnected(peer: Peer): void {
    const link = this.#links.get(peer)
    if (link === undefined) return
    this.#links.delete(peer)
    for (const { state } of this.#sessions) state.disconnected(link)
    link.stop()
  }

  streamLost(peer: Peer): void {
    this.#links.get(peer)?.queue.streamLost()
  }

  receiving(peer: Peer, wireBytes: number): void {
    const link = this.#links.get(peer)
    if (link === undefined) return
    const hadRoom = link.hasRoom
    link.pipeline.partCame(wireBytes, this.#context.clock.now())
    if (!hadRoom && link.hasRoom) link.offerRoom()
  }

  frameCame(peer: Peer, wireBytes: number): void {
    this.#links.get(peer)?.pipeline.frameCame(wireBytes)
  }

  /** Stores the block and hands it to its callers if it is wanted, by itself or along a chain, and says whether it was. */
  receiveBlock(
    peer: Peer,
    block: Block,
    key: string,
    wireBytes: number,
    chainOwner: SessionState | undefined,
  ): boolean {
    const now = this.#context.clock.now()
    const link = this.#links.get(peer)
    const want = this.wants.get(key)
    const request = want?.request?.ask.link === link ? want?.request : undefined
    link?.pipeline.blockCame(request, block.bytes.length, wireBytes, now)
    if (want === undefined && chainOwner === undefined) {
      if (link !== undefined) this.#lateAnswer(link, key)
      return false
    }
    this.intake.count(wireBytes)
    if (want === undefined) {
      chainOwner?.delivered(block.bytes.length, link)
      void this.intake.store(block)
      return true
    }
    if (link !== undefined) {
      link.delivered(now)
      const ask = want.asks.get(link)
      const news = request === undefined && ask?.answer !== 'have'
      if (news) want.owner.sawBlockAt(link, ask?.answer === 'none' && ask.failures === 0)
    }
    // The want ends first, since the store may report the block back at once. Callers resume only after both.
    this.wants.fulfil(want, block, link)
    void this.intake.store({ ...block, cid: want.cid })
    return true
  }

  /** Returns how many of the answers were about blocks that we do not want. */
  receivePresences(peer: Peer, presences: readonly Presence[]): number {
    const link = this.#links.get(peer)
    if (link === undefined) return presences.length
    let useless = 0
    for (const { cid, have } of presences) {
      const key = contentKey(cid)
      const want = this.wants.get(key)
      const ask = want?.asks.get(link)
      if (ask?.answer === 'none' && ask.told) link.answered(ask)
      else useless++
      if (want === undefined) {
        if (have) this.#lateAnswer(link, key)
      } else if (have) {
        want.owner.heardHave(askOf(want, link))
      } else if (ask !== undefined) {
        want.owner.heardDontHave(ask)
      }
    }
    return useless
  }

  /** Says whether we want the block too, in which case the peer is worth trading with. */
  peerWants(peer: Peer, cid: CID): boolean {
    const want = this.wants.size > 0 ? this.wants.get(contentKey(cid)) : undefined
    const link = want && this.#links.get(peer)
    if (link !== undefined) want?.owner.metFellow(link)
    return want !== undefined
  }

  blockAdded(block: Block, key: string): void {
    const want = this.wants.get(key)
    if (want !== undefined) this.wants.fulfil(want, block, undefined)
  }

  stop(): void {
    this.#stopReason = new BarterError('failed', 'the node is stopping')
    for (const session of this.#sessions) session.end(this.#stopReason)
    // The cancels go out now, for a host that lives on without the engine.
    this.#endTurn()
    for (const peer of this.#links.keys()) this.disconnected(peer)
    this.intake.stop()
  }

  #sharedSession(): SessionHandle {
    this.#shared ??= this.newSession()
    this.#endTurnSoon()
    return this.#shared
  }

  /** A scout's block came from a quicker peer, but this one has shown that it holds the content too. */
  #lateAnswer(link: PeerLink, key: string): void {
    const session = this.#context.scouted.get(key)
    if (session !== undefined && !link.sessions.has(session)) session.sawBlockAt(link, true)
  }

  #endTurnSoon(): void {
    if (this.#turnDue) return
    this.#turnDue = true
    this.#context.clock.atEndOfTurn(() => this.#endTurn())
  }

  #endTurn(): void {
    this.#turnDue = true
    // The session that was served longest ago chooses first, so that sessions share a peer's window.
    const sessions = [...this.#toPlan].sort((one, other) => one.servedAt - other.servedAt)
    this.#toPlan.clear()
    for (const session of sessions) session.plan()
    for (const queue of this.#toFlush) queue.flush()
    this.#toFlush.clear()
    if (this.#shared?.state.waiters.size === 0) {
      this.#shared.close()
      this.#shared = undefined
    }
    this.#turnDue = false
    if (this.#toPlan.size > 0) this.#endTurnSoon()
  }
}
