import type { CID } from 'multiformats/cid'
import type { Block } from '../../common/content/block.ts'
import { cidKey } from '../../common/content/keys.ts'
import type { Subtree } from '../../common/content/subtree.ts'
import { Heap } from '../heap.ts'
import type { WantType } from '../wire/message.ts'

/** A want's way through the server. One that is `missing` waits for its block to turn up. */
export type Stage = 'unsized' | 'sizing' | 'missing' | 'have' | 'queued' | 'reading' | 'ready' | 'gone'

/** One want of one peer. CIDv0 and v1 of a hash are two tasks, since each is answered under its own CID. */
export interface QueuedTask<Owner> {
  readonly ledger: Owner
  readonly cid: CID
  readonly arrival: number
  type: WantType
  priority: number
  sendDontHave: boolean
  stage: Stage
  subtree: Subtree | undefined
  /** The plain size of the block, and once they are read, of its subtree too; 0 until it is known. */
  size: number
  /** The block and then its subtree, while the task is `ready`. */
  blocks: Block[] | undefined
  failedSends: number
  heapSlot: number
}

function isBefore<Owner>(one: QueuedTask<Owner>, other: QueuedTask<Owner>): boolean {
  return one.priority === other.priority ? one.arrival < other.arrival : one.priority > other.priority
}

/** One peer's tasks by stage, each stage in order of priority. */
export class PeerTaskQueue<Owner> {
  /** Oldest first. */
  readonly tasks = new Map<string, QueuedTask<Owner>>()
  readonly unsized = new Heap(isBefore<Owner>)
  readonly queued = new Heap(isBefore<Owner>)
  readonly ready = new Heap(isBefore<Owner>)
  /** Tasks that are owed a HAVE or a DONT_HAVE. */
  readonly answers = new Set<QueuedTask<Owner>>()
  missing = 0
  /** Bytes of the blocks that are found and not yet sent. */
  queuedBytes = 0
  /** Bytes of the blocks that are read and not yet sent. */
  readyBytes = 0

  move(task: QueuedTask<Owner>, stage: Stage, size: number = task.size): void {
    this.#leave(task)
    task.stage = stage
    task.size = size
    if (stage === 'gone') this.tasks.delete(cidKey(task.cid))
    if (stage === 'missing') this.missing++
    if (stage === 'have' || (stage === 'missing' && task.sendDontHave)) this.answers.add(task)
    if (owesBlock(stage)) this.queuedBytes += size
    if (stage === 'ready') this.readyBytes += size
    this.#heapOf(stage)?.set(task)
  }

  reprioritize(task: QueuedTask<Owner>, priority: number): void {
    task.priority = priority
    this.#heapOf(task.stage)?.set(task)
  }

  #leave(task: QueuedTask<Owner>): void {
    const { stage, size } = task
    this.#heapOf(stage)?.delete(task)
    if (stage === 'missing') this.missing--
    if (stage === 'missing' || stage === 'have') this.answers.delete(task)
    if (owesBlock(stage)) this.queuedBytes -= size
    if (stage !== 'ready') return
    this.readyBytes -= size
    task.blocks = undefined
  }

  #heapOf(stage: Stage): Heap<QueuedTask<Owner>> | undefined {
    if (stage === 'unsized') return this.unsized
    if (stage === 'queued') return this.queued
    return stage === 'ready' ? this.ready : undefined
  }
}

function owesBlock(stage: Stage): boolean {
  return stage === 'queued' || stage === 'reading' || stage === 'ready'
}
