import type { CID } from 'multiformats/cid'
import type { Block } from '../../common/block.ts'
import type { Chain } from '../../common/chain.ts'
import { Heap } from '../../common/heap.ts'
import type { WantType } from '../wire/message.ts'
import type { Ledger } from './ledger.ts'

/** A want's way through the server. One that is `missing` waits for its block to turn up. */
export type Stage = 'unsized' | 'sizing' | 'missing' | 'have' | 'queued' | 'reading' | 'ready' | 'gone'

/** One want of one peer. CIDv0 and v1 of a hash are two tasks, since each is answered under its own CID. */
export interface Task {
  readonly ledger: Ledger
  readonly cid: CID
  readonly cidKey: string
  readonly hashKey: string
  readonly arrival: number
  type: WantType
  priority: number
  sendDontHave: boolean
  stage: Stage
  chain: Chain | undefined
  /** The plain size of the block, and once they are read, of its chain too; 0 until it is known. */
  size: number
  /** The block and then its chain, while the task is `ready`. */
  blocks: Block[] | undefined
  failedSends: number
  heapSlot: number
}

function isBefore(one: Task, other: Task): boolean {
  return one.priority === other.priority ? one.arrival < other.arrival : one.priority > other.priority
}

/** One peer's tasks by stage, each stage in order of priority. */
export class PeerTaskQueue {
  /** Oldest first. */
  readonly tasks = new Map<string, Task>()
  readonly unsized = new Heap(isBefore)
  readonly queued = new Heap(isBefore)
  readonly ready = new Heap(isBefore)
  /** Tasks that are owed a HAVE or a DONT_HAVE. */
  readonly answers = new Set<Task>()
  missing = 0
  /** Bytes of the blocks that are found and not yet sent. */
  queuedBytes = 0
  /** Bytes of the blocks that are read and not yet sent. */
  readyBytes = 0

  move(task: Task, stage: Stage, size: number = task.size): void {
    this.#leave(task)
    task.stage = stage
    task.size = size
    if (stage === 'gone') this.tasks.delete(task.cidKey)
    if (stage === 'missing') this.missing++
    if (stage === 'have' || (stage === 'missing' && task.sendDontHave)) this.answers.add(task)
    if (owesBlock(stage)) this.queuedBytes += size
    if (stage === 'ready') this.readyBytes += size
    this.#heapOf(stage)?.set(task)
  }

  reprioritize(task: Task, priority: number): void {
    task.priority = priority
    this.#heapOf(task.stage)?.set(task)
  }

  #leave(task: Task): void {
    const { stage, size } = task
    this.#heapOf(stage)?.delete(task)
    if (stage === 'missing') this.missing--
    if (stage === 'missing' || stage === 'have') this.answers.delete(task)
    if (owesBlock(stage)) this.queuedBytes -= size
    if (stage !== 'ready') return
    this.readyBytes -= size
    task.blocks = undefined
  }

  #heapOf(stage: Stage): Heap<Task> | undefined {
    if (stage === 'unsized') return this.unsized
    if (stage === 'queued') return this.queued
    return stage === 'ready' ? this.ready : undefined
  }
}

function owesBlock(stage: Stage): boolean {
  return stage === 'queued' || stage === 'reading' || stage === 'ready'
}
