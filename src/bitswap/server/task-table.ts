import type { CID } from 'multiformats/cid'
import { serverDefaults } from '../../defaults/bitswap.ts'
import { contentKey, exactKey } from '../keys.ts'
import type { WantEntry } from '../wire/message.ts'
import type { Ledger } from './ledger.ts'
import type { Task } from './peer-task-queue.ts'

/** How many of a peer's oldest wants are looked at to find one that can make way. */
const EVICTION_CANDIDATES = 64

/** The wants of all peers: admits them within the limits, merges repeats, and finds them by their block. */
export class TaskTable {
  readonly #byHash = new Map<string, Set<Task>>()
  #count = 0
  #arrivals = 0

  /** Applies a want, and returns its task unless there is no room for it. */
  want(ledger: Ledger, entry: WantEntry, knownMissing = false): Task | undefined {
    const { queue } = ledger
    const cidKey = exactKey(entry.cid)
    const known = queue.tasks.get(cidKey)
    if (known !== undefined) return this.#merge(known, entry)
    if (queue.tasks.size >= this.#limit() && !this.#evict(ledger)) return undefined

    const task: Task = {
      ledger,
      cid: entry.cid,
      cidKey,
      hashKey: contentKey(entry.cid),
      arrival: this.#arrivals++,
      type: entry.type,
      priority: entry.priority,
      sendDontHave: entry.sendDontHave,
      stage: 'gone',
      size: 0,
      chain: entry.chain,
      blocks: undefined,
      failedSends: 0,
      heapSlot: -1,
    }
    queue.tasks.set(cidKey, task)
    queue.move(task, knownMissing ? 'missing' : 'unsized')
    const sameBlock = this.#byHash.get(task.hashKey)
    if (sameBlock === undefined) this.#byHash.set(task.hashKey, new Set([task]))
    else sameBlock.add(task)
    this.#count++
    return task
  }

  cancel(ledger: Ledger, cid: CID): void {
    const task = ledger.queue.tasks.get(exactKey(cid))
    if (task !== undefined) this.remove(task)
  }

  remove(task: Task): void {
    task.ledger.queue.move(task, 'gone')
    const sameBlock = this.#byHash.get(task.hashKey)
    sameBlock?.delete(task)
    if (sameBlock?.size === 0) this.#byHash.delete(task.hashKey)
    this.#count--
  }

  clear(ledger: Ledger): void {
    for (const task of ledger.queue.tasks.values()) this.remove(task)
  }

  wanting(hashKey: string): Iterable<Task> {
    return this.#byHash.get(hashKey) ?? []
  }

  #merge(task: Task, entry: WantEntry): Task {
    const { queue } = task.ledger
    if (entry.type === 'block') task.type = 'block'
    task.chain ??= entry.chain
    task.sendDontHave ||= entry.sendDontHave
    queue.reprioritize(task, entry.priority)
    // A repeated want is looked up afresh, and so answered again.
    if (task.stage === 'missing') queue.move(task, 'unsized')
    else if (task.stage === 'have' && task.type === 'block') queue.move(task, 'queued')
    return task
  }

  #limit(): number {
    if (this.#count < serverDefaults.wantsInAll) return serverDefaults.wantsPerPeer
    const full = this.#count >= serverDefaults.wantsAtMost
    return full ? serverDefaults.wantsPerPeerWhenFull : serverDefaults.wantsPerPeerWhenBusy
  }

  /** Helia never cancels, so its oldest wants for blocks that are not here must make way. */
  #evict(ledger: Ledger): boolean {
    const tasks = ledger.queue.tasks.values().take(EVICTION_CANDIDATES)
    const oldest = tasks.find((task) => task.stage === 'missing')
    if (oldest !== undefined) this.remove(oldest)
    return oldest !== undefined
  }
}
