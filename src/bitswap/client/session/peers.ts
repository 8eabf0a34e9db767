import { discoveryDefaults } from '../../../defaults/bitswap.ts'
import type { Peer } from '../../ports.ts'
import type { SessionPeerStatus } from '../../types.ts'
import type { RemotePeer, RoomListener } from '../peer/peer.ts'
import type { SessionContext, Want } from './context.ts'
import { Leechers } from './leechers.ts'
import { Redialler } from './redialler.ts'
import { type Availability, PeerRecord, type SessionPeer } from './session-peer.ts'

export interface PeersListener extends RoomListener {
  availabilityChanged(member: SessionPeer, before: Availability): void
}

/** A session's peers: how much of the content each is taken to hold, and what it has offered and sent. */
export class SessionPeers {
  readonly leechers: Leechers
  readonly #context: SessionContext
  readonly #listener: PeersListener
  readonly #records = new Map<Peer, PeerRecord>()
  readonly #members = new Set<PeerRecord>()
  readonly #redialler: Redialler

  constructor(context: SessionContext, listener: PeersListener) {
    this.#context = context
    this.#listener = listener
    this.leechers = new Leechers(context.random)
    this.#redialler = new Redialler(context, (peer) => this.#records.delete(peer))
  }

  /** Connected peers that are taken to hold all or some of the content. */
  get members(): ReadonlySet<SessionPeer> {
    return this.#members
  }

  get hasTrusted(): boolean {
    for (const member of this.#members) if (member.trusted) return true
    return false
  }

  of(remote: RemotePeer): SessionPeer {
    return this.#recordOf(remote)
  }

  isMember(remote: RemotePeer): boolean {
    return remote.serves(this.#listener)
  }

  /** To be called before the peer is asked about a want. Gives how many it has been asked about. */
  asking(remote: RemotePeer, want: Want): number {
    const record = this.#recordOf(remote)
    if (!want.peers.has(remote)) record.asked++
    return record.asked
  }

  /** Takes a peer of which nothing is known to hold everything. */
  presumeSeeder(remote: RemotePeer): void {
    const record = this.#recordOf(remote)
    if (record.availability === 'unknown') this.#set(record, 'all')
  }

  /** The peer turned out not to hold everything. */
  doubt(remote: RemotePeer): void {
    const record = this.#recordOf(remote)
    if (record.availability !== 'all') return
    record.doubts++
    this.#set(record, record.useful || record.leecher || record.offered.size > 0 ? 'some' : 'unknown')
  }

  /** The peer has a block of this session: one it had when asked (`atOnce`), or one it got later. */
  sawBlockAt(remote: RemotePeer, atOnce: boolean): void {
    const record = this.#recordOf(remote)
    record.haves++
    if (record.availability === 'unknown') this.#set(record, atOnce && record.doubts === 0 ? 'all' : 'some')
    else if (!atOnce) record.streak = 0
    else if (record.confirm()) this.#set(record, 'all')
  }

  lacked(remote: RemotePeer): void {
    const record = this.#recordOf(remote)
    record.dontHaves++
    record.streak = Math.min(0, record.streak) - 1
  }

  /** Drops a peer that has long had nothing. */
  dropIfUseless(remote: RemotePeer): void {
    const record = this.#recordOf(remote)
    if (-record.streak >= discoveryDefaults.distrustStreak && record.offered.size === 0) this.#set(record, 'unknown')
  }

  timedOut(remote: RemotePeer): void {
    const record = this.#recordOf(remote)
    record.timeouts++
    record.streak = 0
  }

  delivered(remote: RemotePeer, bytes: number, now: number): void {
    this.#recordOf(remote).delivered(bytes, now)
    this.#redialler.delivered(remote.peer)
  }

  /** The peer has said HAVE of an open want. */
  offer(remote: RemotePeer, want: Want): void {
    const record = this.#recordOf(remote)
    record.offered.add(want)
    if (record.availability === 'unknown') this.#set(record, 'some')
  }

  retract(remote: RemotePeer, want: Want): void {
    this.#recordOf(remote).offered.delete(want)
  }

  /** The peer wants a block that this session wants. Gives whether it is now traded with for that. */
  metLeecher(remote: RemotePeer): boolean {
    const record = this.#recordOf(remote)
    if (record.leecher || !remote.answers || this.leechers.size >= discoveryDefaults.leechers) return false
    record.leecher = true
    this.leechers.add(record)
    this.#set(record, 'some')
    return true
  }

  connected(remote: RemotePeer): void {
    const record = this.#records.get(remote.peer)
    if (record === undefined) return
    record.remote = remote
    record.connected = true
    this.#redialler.returned(remote.peer)
  }

  /** Gives whether the session knew the peer. */
  disconnected({ peer }: RemotePeer): boolean {
    const record = this.#records.get(peer)
    if (record === undefined) return false
    record.connected = false
    record.offered.clear()
    this.#set(record, 'unknown')
    this.#endLeeching(record)
    if (record.useful) this.#redialler.add(peer)
    else this.#records.delete(peer)
    return true
  }

  redial(now: number): void {
    this.#redialler.run(now)
  }

  status(now: number): SessionPeerStatus[] {
    return Array.from(this.#records.values(), (record) => record.status(now))
  }

  stop(): void {
    for (const { remote } of this.#members) remote.unsubscribe(this.#listener)
    this.#redialler.stop()
  }

  #recordOf(remote: RemotePeer): PeerRecord {
    let record = this.#records.get(remote.peer)
    if (record === undefined) {
      record = new PeerRecord(remote, this.#context.clock.now())
      this.#records.set(remote.peer, record)
    }
    return record
  }

  #endLeeching(record: PeerRecord): void {
    if (record.leecher) this.leechers.delete(record)
    record.leecher = false
  }

  #set(record: PeerRecord, availability: Availability): void {
    const before = record.availability
    if (availability === before) return
    record.availability = availability
    record.streak = 0
    if (availability === 'unknown') {
      this.#members.delete(record)
      this.#endLeeching(record)
      record.remote.unsubscribe(this.#listener)
    } else {
      this.#members.add(record)
      record.remote.subscribe(this.#listener)
    }
    this.#listener.availabilityChanged(record, before)
  }
}
