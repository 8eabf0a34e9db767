import type { CID } from 'multiformats/cid'
import { type Block, totalBytes } from '../../common/content/block.ts'
import { hashKey } from '../../common/content/keys.ts'
import { BarterError } from '../../common/errors.ts'
import type { Logger } from '../../common/logger.ts'
import type { Peer, Ports } from '../ports.ts'
import type { EngineOptions, SessionOptions, WantOptions } from '../types.ts'
import type { Presence, ProtocolVersion } from '../wire/message.ts'
import { hasPresences } from '../wire/protocols.ts'
import { AbortGroups } from './abort-groups.ts'
import { Backpressure } from './backpressure.ts'
import { checkInvariants } from './invariants.ts'
import type { MessageQueue } from './peer/message-queue.ts'
import { type PeerContext, RemotePeer } from './peer/peer.ts'
import { ProviderQueryManager } from './provider-queries.ts'
import type { SessionContext } from './session/context.ts'
import { getBlocks } from './session/get-blocks.ts'
import { SessionHandle } from './session/handle.ts'
import { Session } from './session/session.ts'
import type { PeerWant } from './wantlist/want.ts'
import { WantManager } from './wantlist/want-manager.ts'

/** The client: it routes what peers send to the sessions that want it, and has them plan and send once a turn. */
export class Client {
  readonly wants = new WantManager<RemotePeer, Session>()
  readonly backpressure: Backpressure
  readonly #context: SessionContext & PeerContext
  readonly #remotes = new Map<Peer, RemotePeer>()
  readonly #sessions = new Set<SessionHandle>()
  readonly #aborts = new AbortGroups<SessionHandle>((sessions, reason) => {
    for (const session of sessions) session.end(reason)
  })
  readonly #toPlan = new Set<Session>()
  readonly #toFlush = new Set<MessageQueue>()
  /** Serves the wants that are made outside any session, for as long as there are some. */
  #shared: SessionHandle | undefined
  #turnDue = false
  #stopReason: Error | undefined

  constructor(ports: Ports, options: EngineOptions, log: Logger) {
    this.backpressure = new Backpressure(ports, options.downloadBytesPerSecond, log, () => {
      for (const { state } of this.#sessions) state.planIfOpen()
    })
    this.#context = {
      clock: ports.clock,
      random: ports.random,
      network: ports.network,
      backpressure: this.backpressure,
      providers: ports.providers && new ProviderQueryManager(ports, ports.providers, log),
      remotes: this.#remotes,
      initiallyProbed: new Map(),
      timedOut: (peerWant: PeerWant<RemotePeer, Session>) => peerWant.want.owner.timedOut(peerWant),
      flushSoon: (queue) => {
        this.#toFlush.add(queue)
        this.#endTurnSoon()
      },
    }
  }

  newSession({ signal, order = 'reader', root }: SessionOptions = {}): SessionHandle {
    const session = new SessionHandle(new Session(this.#context, order, this.#planSoon), this.wants, () => {
      this.#sessions.delete(session)
      this.#aborts.delete(signal, session)
    })
    if (root !== undefined) session.state.noteRoot(root)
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
    const known = this.#remotes.get(peer)
    if (known?.answers === hasPresences(version)) {
      known.speaks(version)
      return
    }
    this.disconnected(peer)
    const remote = new RemotePeer(this.#context, peer, version)
    this.#remotes.set(peer, remote)
    for (const { state } of this.#sessions) state.connected(remote)
  }

  disconnected(peer: Peer): void {
    const remote = this.#remotes.get(peer)
    if (remote === undefined) return
    this.#remotes.delete(peer)
    for (const { state } of this.#sessions) state.disconnected(remote)
    remote.stop()
  }

  streamLost(peer: Peer): void {
    this.#remotes.get(peer)?.streamLost()
  }

  receiving(peer: Peer, wireBytes: number): void {
    this.#remotes.get(peer)?.partCame(wireBytes)
  }

  frameCame(peer: Peer, wireBytes: number): void {
    this.#remotes.get(peer)?.frameCame(wireBytes)
  }

  /** Stores the block, with those of its subtree, and hands it to its callers if it is wanted. Says whether it was. */
  receiveBlock(peer: Peer, block: Block, below: Block[], wireBytes: number): boolean {
    const key = hashKey(block.cid)
    const remote = this.#remotes.get(peer)
    const want = this.wants.get(key)
    remote?.blockCame(want, totalBytes(below) + block.bytes.length, wireBytes)
    if (want === undefined) {
      if (remote !== undefined) this.#lateAnswer(remote, key)
      return false
    }
    this.backpressure.count(wireBytes)
    if (remote !== undefined) want.owner.blockCame(want, remote)
    for (const { bytes } of below) want.owner.delivered(bytes.length, remote)
    // The want ends first, since the store may report the block back at once. Callers resume only after both.
    this.wants.fulfil(want, below.length > 0 ? { ...block, below } : block, remote)
    for (const fetched of [{ ...block, cid: want.cid }, ...below]) void this.backpressure.store(fetched)
    return true
  }

  /** Returns how many of the answers were about blocks that we do not want. */
  receivePresences(peer: Peer, presences: readonly Presence[]): number {
    const remote = this.#remotes.get(peer)
    if (remote === undefined) return presences.length
    let useless = 0
    for (const { cid, have } of presences) {
      const key = hashKey(cid)
      const want = this.wants.get(key)
      const peerWant = want?.peers.get(remote)
      if (peerWant?.answer === 'none' && peerWant.told) remote.answered(peerWant)
      else useless++
      if (want === undefined) {
        if (have) this.#lateAnswer(remote, key)
      } else if (have) {
        want.owner.heardHave(want, remote)
      } else if (peerWant !== undefined) {
        want.owner.heardDontHave(peerWant)
      }
    }
    return useless
  }

  /** Says whether we want the block too, in which case the peer is worth trading with. */
  peerWants(peer: Peer, cid: CID): boolean {
    const want = this.wants.size > 0 ? this.wants.get(hashKey(cid)) : undefined
    const remote = want && this.#remotes.get(peer)
    if (remote !== undefined) want?.owner.metLeecher(remote)
    return want !== undefined
  }

  blockAdded(block: Block, key: string): void {
    const want = this.wants.get(key)
    if (want !== undefined) this.wants.fulfil(want, block, undefined)
  }

  checkInvariants(): void {
    checkInvariants(
      this.wants.values(),
      Array.from(this.#sessions, ({ state }) => state),
      [...this.#remotes.values()],
    )
  }

  stop(): void {
    this.#stopReason = new BarterError('failed', 'the node is stopping')
    for (const session of this.#sessions) session.end(this.#stopReason)
    // The cancels go out now, for a host that lives on without the engine.
    this.#endTurn()
    for (const peer of this.#remotes.keys()) this.disconnected(peer)
    this.backpressure.stop()
  }

  #sharedSession(): SessionHandle {
    this.#shared ??= this.newSession()
    this.#endTurnSoon()
    return this.#shared
  }

  #lateAnswer(remote: RemotePeer, key: string): void {
    this.#context.initiallyProbed.get(key)?.heardLate(remote)
  }

  readonly #planSoon = (session: Session): void => {
    this.#toPlan.add(session)
    this.#endTurnSoon()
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
