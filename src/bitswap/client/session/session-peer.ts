import { discoveryDefaults } from '../../../defaults/bitswap.ts'
import type { SessionPeerStatus } from '../../types.ts'
import type { RemotePeer } from '../peer/peer.ts'
import { isFirstWord } from '../wantlist/want.ts'
import type { Want } from './context.ts'

/**
 * How much of a session's content a peer is taken to hold. With `all` it is sent want-blocks at once; with `some`
 * it is asked about each block first; with `unknown` it is asked only about what nobody else has.
 */
export type Availability = 'all' | 'some' | 'unknown'

/** The time over which the rate in a status is averaged. */
const RATE_MS = 2000

/** What one session knows of one peer. Only `SessionPeers` changes it. */
export class PeerRecord {
  remote: RemotePeer
  connected = true
  availability: Availability = 'unknown'
  /** It wants the same blocks, so it will have some of them soon. */
  leecher = false
  /** Open wants that it has answered with HAVE. */
  readonly offered = new Set<Want>()
  /** HAVEs in a row, or, below zero, DONT_HAVEs in a row. */
  streak = 0
  /** Times that it was wrongly taken to hold everything. */
  doubts = 0
  asked = 0
  haves = 0
  dontHaves = 0
  timeouts = 0
  blocks = 0
  bytes = 0
  #recentBytes = 0
  #recentAt = 0
  readonly #since: number

  constructor(remote: RemotePeer, now: number) {
    this.remote = remote
    this.#since = now
  }

  get useful(): boolean {
    return this.blocks + this.haves > 0
  }

  /** Whether a want that it has not been asked about can be left to it. */
  get trusted(): boolean {
    return this.availability === 'all' && this.remote.reliable
  }

  /** Counts a block that it had when first asked, and says whether it has now earned trust. */
  confirm(): boolean {
    this.streak = Math.max(0, this.streak) + 1
    return this.remote.reliable && this.streak >= discoveryDefaults.trustStreak * 2 ** this.doubts
  }

  canSupply(want: Want): boolean {
    const peerWant = want.peers.get(this.remote)
    if (peerWant?.answer === 'have') return true
    return this.availability === 'all' && (peerWant === undefined || isFirstWord(peerWant))
  }

  delivered(bytes: number, now: number): void {
    this.blocks++
    this.bytes += bytes
    this.#recentBytes = this.#recent(now) + bytes
    this.#recentAt = now
  }

  status(now: number): SessionPeerStatus {
    const { connected, asked, haves, dontHaves, timeouts, blocks, bytes } = this
    const spanMs = RATE_MS * (1 - Math.exp(-Math.max(1, now - this.#since) / RATE_MS))
    const bytesPerSecond = Math.round((1000 * this.#recent(now)) / spanMs)
    return { peer: this.remote.peer, connected, asked, haves, dontHaves, timeouts, blocks, bytes, bytesPerSecond }
  }

  #recent(now: number): number {
    return this.#recentBytes === 0 ? 0 : this.#recentBytes * Math.exp((this.#recentAt - now) / RATE_MS)
  }
}

/** The same, as the other parts of a session see it. */
export type SessionPeer = Readonly<
  Pick<PeerRecord, 'remote' | 'availability' | 'leecher' | 'blocks' | 'trusted' | 'canSupply'>
> & {
  readonly offered: ReadonlySet<Want>
}
