import { KiB } from '../../common/text/units.ts'
import { serverDefaults } from '../../defaults/bitswap.ts'
import type { Peer } from '../ports.ts'
import type { LedgerStatus } from '../types.ts'
import type { ProtocolVersion } from '../wire/message.ts'
import { PeerTaskQueue, type QueuedTask } from './peer-task-queue.ts'

export type Task = QueuedTask<Ledger>

const MAX_SCORE = 100
const SCORE_PER_DOUBLING = 5

/** What the server knows of one connected peer: its wants, the traffic each way, and its turn. */
export class Ledger {
  readonly peer: Peer
  version: ProtocolVersion
  readonly queue: PeerTaskQueue<Ledger> = new PeerTaskQueue()
  /** Whether the peer may fetch; one that may not is told that nothing is here. */
  allowed = true
  connected = true
  diskJobs = 0
  /** Bytes of blocks that are being read, or written to the stream. */
  busyBytes = 0
  /** This peer's part of the server's total, as last counted. */
  countedBytes = 0
  /** How many bytes may be read ahead for this peer. */
  budgetBytes: number = serverDefaults.minHeldBytes
  sending = false
  /** Peers that wait for a limited uplink are served by this count of bytes, lowest first. */
  turn = 0
  heapSlot = -1
  score = 0
  #bytesSent = 0
  #bytesReceived = 0
  #exchanges = 0
  #recentBytes = 0

  constructor(peer: Peer, version: ProtocolVersion) {
    this.peer = peer
    this.version = version
  }

  get heldBytes(): number {
    return this.busyBytes + this.queue.readyBytes
  }

  sent(bytes: number): void {
    this.#bytesSent += bytes
    this.#exchanged(bytes)
  }

  /** A peer that gives is worth more than one that takes. */
  received(bytes: number): void {
    this.#bytesReceived += bytes
    this.#exchanged(4 * bytes)
  }

  age(elapsedMs: number): void {
    this.#recentBytes *= 0.5 ** (elapsedMs / serverDefaults.scoreHalfLifeMs)
  }

  /** Says whether the score has changed. It grows with the logarithm of recent traffic. */
  rescore(): boolean {
    const before = this.score
    this.score = Math.min(MAX_SCORE, SCORE_PER_DOUBLING * Math.floor(Math.log2(1 + this.#recentBytes / KiB)))
    return this.score !== before
  }

  status(): LedgerStatus {
    return {
      peer: this.peer,
      bytesSent: this.#bytesSent,
      bytesReceived: this.#bytesReceived,
      exchanges: this.#exchanges,
      wants: this.queue.tasks.size,
      queuedBytes: this.queue.queuedBytes,
      score: this.score,
    }
  }

  #exchanged(weight: number): void {
    this.#exchanges++
    this.#recentBytes += Math.max(KiB, weight)
  }
}
