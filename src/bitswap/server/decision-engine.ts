import type { CID } from 'multiformats/cid'
import type { Block } from '../../common/content/block.ts'
import { hashKey } from '../../common/content/keys.ts'
import type { Logger } from '../../common/logger.ts'
import { serverDefaults } from '../../defaults/bitswap.ts'
import type { Peer, Ports } from '../ports.ts'
import type { EngineOptions, LedgerStatus } from '../types.ts'
import type { Message, ProtocolVersion, WantEntry } from '../wire/message.ts'
import { applySize, BlockReader } from './block-reader.ts'
import { Claims } from './claims.ts'
import { Ledger } from './ledger.ts'
import { ReplySender } from './reply-sender.ts'
import { TaskTable } from './task-table.ts'

/** The server: it keeps a ledger for each peer, and moves each want from look-up to read to reply. */
export class DecisionEngine {
  readonly #ports: Ports
  readonly #allowPeer: EngineOptions['allowPeer']
  readonly #ledgers = new Map<Peer, Ledger>()
  readonly #tasks = new TaskTable()
  readonly #claims = new Claims()
  readonly #reader: BlockReader
  readonly #sender: ReplySender
  #rescoredAt: number

  constructor(ports: Ports, options: EngineOptions, log: Logger) {
    this.#ports = ports
    this.#allowPeer = options.allowPeer
    this.#rescoredAt = ports.clock.now()
    this.#reader = new BlockReader(ports, log, (ledger) => this.#advance(ledger))
    this.#sender = new ReplySender({
      clock: ports.clock,
      send: (peer, message) => ports.network.send(peer, message),
      tasks: this.#tasks,
      uploadBytesPerSecond: options.uploadBytesPerSecond,
      onWritten: (ledger, blocks) => {
        for (const block of blocks) ledger.sent(block.bytes.length)
        if (blocks.length > 0) this.#rescore(ledger)
        this.#advance(ledger)
      },
    })
  }

  connected(peer: Peer, version: ProtocolVersion): void {
    const ledger = this.#ledgers.get(peer)
    if (ledger === undefined) this.#ledgers.set(peer, new Ledger(peer, version))
    else ledger.version = version
  }

  disconnected(peer: Peer): void {
    const ledger = this.#ledgers.get(peer)
    if (ledger === undefined) return
    this.#ledgers.delete(peer)
    ledger.connected = false
    this.#tasks.clear(ledger)
    this.#advance(ledger)
  }

  /** Applies a message's wants and cancels. A block that is wanted here too needs no look-up. */
  receiveWants(peer: Peer, { wants, full }: Message, wantedHere: (cid: CID) => boolean): void {
    const ledger = this.#ledgers.get(peer)
    if (ledger === undefined) return
    ledger.allowed = this.#allowPeer?.(peer) ?? true
    if (full) this.#tasks.clear(ledger)
    for (const entry of wants) {
      if (entry.cancel) this.#tasks.cancel(ledger, entry.cid)
      else this.#tasks.want(ledger, this.#weighClaim(ledger, entry), wantedHere(entry.cid))
    }
    this.#advance(ledger)
    this.#ageScores()
  }

  /** The peer gave us a block that we wanted. */
  credit(peer: Peer, block: Block): void {
    const ledger = this.#ledgers.get(peer)
    if (ledger === undefined) return
    ledger.received(block.bytes.length)
    this.#rescore(ledger)
  }

  blockAdded(hashKey: string, size: number): void {
    for (const task of this.#tasks.wanting(hashKey)) {
      // A read without a size began before the block was here, and may yet come back empty.
      const unfound = task.stage === 'missing' || task.stage === 'sizing' || (task.stage === 'reading' && !task.size)
      if (!unfound || !task.ledger.allowed) continue
      applySize(task, size)
      if (task.stage === 'have') this.#sender.announce(task.ledger)
      else this.#advance(task.ledger)
    }
  }

  wantlist(peer: Peer): CID[] {
    return Array.from(this.#ledgers.get(peer)?.queue.tasks.values() ?? [], (task) => task.cid)
  }

  ledger(peer: Peer): LedgerStatus | undefined {
    return this.#ledgers.get(peer)?.status()
  }

  stop(): void {
    for (const peer of this.#ledgers.keys()) this.disconnected(peer)
    this.#sender.stop()
  }

  /** So a crowd's requests spread over all the blocks, and one copy of each leaves here before any second. */
  #weighClaim(ledger: Ledger, entry: WantEntry): WantEntry {
    if (!entry.unlessClaimed || !ledger.allowed) return entry
    return this.#claims.claim(hashKey(entry.cid), this.#ports.clock.now()) ? entry : { ...entry, type: 'have' }
  }

  #advance(ledger: Ledger): void {
    this.#reader.update(ledger)
    this.#sender.update(ledger)
  }

  #rescore(ledger: Ledger): void {
    this.#ageScores()
    if (ledger.connected && ledger.rescore()) this.#ports.network.setWorth(ledger.peer, ledger.score)
  }

  /** Scores age as traffic passes, so an idle node needs no timer for them. */
  #ageScores(): void {
    const elapsedMs = this.#ports.clock.now() - this.#rescoredAt
    if (elapsedMs < serverDefaults.rescoreMs) return
    this.#rescoredAt += elapsedMs
    for (const ledger of this.#ledgers.values()) {
      ledger.age(elapsedMs)
      if (ledger.rescore()) this.#ports.network.setWorth(ledger.peer, ledger.score)
    }
  }
}
