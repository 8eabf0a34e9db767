import type { Block } from '../../common/content/block.ts'
import { serverDefaults } from '../../defaults/bitswap.ts'
import { bandwidthLimit } from '../bandwidth-limit.ts'
import { Heap } from '../heap.ts'
import { oncePerTurn } from '../once-per-turn.ts'
import type { Clock, NetworkPort, Timer } from '../ports.ts'
import type { TokenBucket } from '../token-bucket.ts'
import { frameSize } from '../wire/encode.ts'
import { EMPTY_MESSAGE, type Message, type Presence } from '../wire/message.ts'
import type { Ledger, Task } from './ledger.ts'
import type { TaskTable } from './task-table.ts'

const MAX_INT32 = 2 ** 31 - 1

interface ReplySenderParts {
  clock: Clock
  send: NetworkPort['send']
  tasks: TaskTable
  uploadBytesPerSecond: number | undefined
  /** A write has ended, with these blocks sent. */
  onWritten(ledger: Ledger, blocks: readonly Block[]): void
}

/** Writes one message at a time to each peer, so that a slow stream holds up only its own peer. */
export class ReplySender {
  readonly #parts: ReplySenderParts
  readonly #due = new Set<Ledger>()
  readonly #waitingForUplink = new Heap<Ledger>((one, other) => one.turn < other.turn)
  readonly #uplink: TokenBucket | undefined
  readonly #flushSoon: () => void
  readonly #toAnnounce = new Set<Ledger>()
  #announceTimer: Timer | undefined
  #announceAt = Number.NEGATIVE_INFINITY
  #turn = 0

  constructor(parts: ReplySenderParts) {
    this.#parts = parts
    this.#flushSoon = oncePerTurn(parts.clock, () => this.#flush())
    this.#uplink = bandwidthLimit(parts.clock, parts.uploadBytesPerSecond, this.#flushSoon)
  }

  /** To be called whenever a peer's tasks have changed. */
  update(ledger: Ledger): void {
    const { answers, ready } = ledger.queue
    if (ready.size === 0) this.#waitingForUplink.delete(ledger)
    if (ledger.sending || answers.size + ready.size === 0) return
    this.#due.add(ledger)
    this.#flushSoon()
  }

  /** The peer is owed a HAVE for a block that has turned up. In a crowd, these are gathered into rounds. */
  announce(ledger: Ledger): void {
    const { clock } = this.#parts
    this.#toAnnounce.add(ledger)
    this.#announceTimer ??= clock.after(Math.max(0, this.#announceAt - clock.now()), () => {
      const gapMs = (this.#toAnnounce.size - 1) * serverDefaults.announceGapMsPerPeer
      this.#announceAt = clock.now() + Math.min(gapMs, serverDefaults.maxAnnounceGapMs)
      this.#announceTimer = undefined
      for (const waiting of this.#toAnnounce) this.update(waiting)
      this.#toAnnounce.clear()
    })
  }

  stop(): void {
    this.#uplink?.stop()
    this.#announceTimer?.cancel()
  }

  #flush(): void {
    for (const ledger of this.#due) {
      this.#due.delete(ledger)
      // Answers go ahead of blocks and outside the limit: they are small, and others wait on them.
      if (ledger.queue.answers.size > 0) this.#sendAnswers(ledger)
      if (ledger.queue.ready.size === 0 || this.#waitingForUplink.has(ledger)) continue
      ledger.turn = Math.max(ledger.turn, this.#turn)
      this.#waitingForUplink.set(ledger)
    }
    for (let sent = 0; this.#waitingForUplink.size > 0 && (this.#uplink?.ready() ?? true); sent++) {
      if (sent === serverDefaults.messagesPerTurn) {
        this.#flushSoon()
        return
      }
      const ledger = this.#waitingForUplink.shift() as Ledger
      if (!ledger.sending) this.#sendBlocks(ledger)
    }
  }

  #sendAnswers(ledger: Ledger): void {
    const presences: Presence[] = []
    for (const task of ledger.queue.answers) {
      const have = task.stage === 'have'
      if (have) this.#parts.tasks.remove(task)
      else ledger.queue.answers.delete(task)
      if (presences.push({ cid: task.cid, have }) === serverDefaults.messageEntries) break
    }
    void this.#write(ledger, { ...EMPTY_MESSAGE, presences, pendingBytes: pendingBytes(ledger) }, [], 0)
  }

  #sendBlocks(ledger: Ledger): void {
    const { ready } = ledger.queue
    const tasks: Task[] = []
    const blocks: Block[] = []
    let bytes = 0
    for (let task = ready.first; task !== undefined; task = ready.first) {
      if (tasks.length > 0 && bytes + task.size > serverDefaults.messageBytes) break
      bytes += task.size
      blocks.push(...(task.blocks as Block[]))
      this.#parts.tasks.remove(task)
      tasks.push(task)
      if (blocks.length >= serverDefaults.messageEntries) break
    }
    const message = { ...EMPTY_MESSAGE, blocks, pendingBytes: pendingBytes(ledger) }
    const wireBytes = frameSize(message, ledger.version)
    this.#uplink?.take(wireBytes)
    this.#turn = ledger.turn
    ledger.turn += wireBytes
    void this.#write(ledger, message, tasks, bytes, wireBytes)
  }

  async #write(ledger: Ledger, message: Message, tasks: Task[], bytes: number, chargedBytes = 0): Promise<void> {
    ledger.sending = true
    ledger.busyBytes += bytes
    let sent = message.blocks
    try {
      const wireBytes = await this.#parts.send(ledger.peer, message)
      // A bundle makes the frame smaller than it was charged as.
      if (wireBytes < chargedBytes) this.#uplink?.take(wireBytes - chargedBytes)
    } catch {
      sent = []
      if (ledger.connected) for (const task of tasks) this.#retry(task)
    }
    ledger.sending = false
    ledger.busyBytes -= bytes
    adaptBudget(ledger, bytes)
    this.#parts.onWritten(ledger, sent)
  }

  #retry(failed: Task): void {
    const failedSends = failed.failedSends + 1
    if (failedSends >= serverDefaults.sendAttempts) return
    const task = this.#parts.tasks.want(failed.ledger, { ...failed, cancel: false })
    if (task !== undefined) task.failedSends = failedSends
  }
}

function pendingBytes(ledger: Ledger): number {
  return Math.min(ledger.queue.queuedBytes, MAX_INT32)
}

/** Reads further ahead while the stream waits for the disk, and less far while blocks wait for the stream. */
function adaptBudget(ledger: Ledger, writtenBytes: number): void {
  const { queued, ready, readyBytes } = ledger.queue
  if (ready.size === 0 && queued.size > 0) {
    ledger.budgetBytes = Math.min(ledger.budgetBytes + 2 * writtenBytes, serverDefaults.maxHeldBytes)
  } else if (readyBytes > ledger.budgetBytes / 2) {
    ledger.budgetBytes = Math.max(ledger.budgetBytes - writtenBytes / 2, serverDefaults.minHeldBytes)
  }
}
