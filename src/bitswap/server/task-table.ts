import type { CID } from 'multiformats/cid'
import { cidKey, hashKey } from '../../common/content/keys.ts'
import { serverDefaults } from '../../defaults/bitswap.ts'
import type { WantEntry } from '../wire/message.ts'
import type { Ledger, Task } from './ledger.ts'

/** How many of a peer's oldest wants are looked at to find one that can make way. */
const EVICTION_CANDIDATES = 64

/** The wants of all peers: admits them within the limits, merges repeats, and finds them by their block. */
export class TaskTable {
  readonly #byHash = new Map<string, Task[]>()
  #count = 0
  #arrivals = 0

  /** Applies a want, and returns its task unless there is no room for it. */
  want(ledger: Ledger, entry: WantEntry, knownMissing = false): Task | undefined {
    const { queue } = ledger
    const key = cidKey(entry.cid)
    const known = queue.tasks.get(key)
    if (known !== undefined) return this.#merge(known, entry)
    if (queue.tasks.size >= this.#limit() && !this.#evict(ledger)) return undefined

    const task: Task = {
      ledger,
      cid: entry.cid,
      arrival: this.#arrivals++,
      type: entry.type,
      priority: entry.priority,
      sendDontHave: entry.sendDontHave,
      stage: 'gone',
      size: 0,
      subtree: entry.subtree,
      blocks: undefined,
      failedSends: 0,
      heapSlot: -1,
    }
    queue.tasks.set(key, task)
    queue.move(task, knownMissing ? 'missing' : 'unsized')
    // A list of the exact length: most blocks are wanted by few, and a set would take more memory than the task.
    this.#byHash.set(hashKey(task.cid), this.wanting(hashKey(task.cid)).concat(task))
    this.#count++
    return task
  }

  cancel(ledger: Ledger, cid: CID): void {
    const task = ledger.queue.tasks.get(cidKey(cid))
    if (task !== undefined) this.remove(task)
  }

  remove(task: Task): void {
    task.ledger.queue.move(task, 'gone')
    const key = hashKey(task.cid)
    const sameBlock = this.wanting(key)
    if (sameBlock.length === 1) this.#byHash.delete(key)
    else this.#byHash.set(key, sameBlock.toSpliced(sameBlock.indexOf(task), 1))
    this.#count--
  }

  clear(ledger: Ledger): void {
    for (const task of ledger.queue.tasks.values()) this.remove(task)
  }

  wanting(key: string): readonly Task[] {
    return this.#byHash.get(key) ?? []
  }

  #merge(task: Task, entry: WantEntry): Task {
    const { queue } = task.ledger
    if (entry.type === 'block') task.type = 'block'
    task.subtree ??= entry.subtree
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
