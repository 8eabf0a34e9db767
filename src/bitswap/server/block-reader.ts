import type { CID } from 'multiformats/cid'
import { type Block, totalBytes } from '../../common/content/block.ts'
import { hashProblem, impliedBytes } from '../../common/content/hashing.ts'
import { messageOf } from '../../common/errors.ts'
import type { Logger } from '../../common/logger.ts'
import { serverDefaults } from '../../defaults/bitswap.ts'
import { MAX_BLOCK_BYTES, MAX_CID_BYTES, MAX_FRAME_BYTES } from '../../defaults/wire.ts'
import type { Ports } from '../ports.ts'
import { isBarter } from '../wire/protocols.ts'
import type { Ledger, Task } from './ledger.ts'
import { creditOf, SubtreeReader } from './subtree-reader.ts'

/** The largest block that fits a frame beside its prefix. */
const MAX_SENDABLE_BYTES = MAX_FRAME_BYTES - MAX_CID_BYTES

/** Moves a task on by what the store said of its block. */
export function applySize(task: Task, size: number | undefined): void {
  const { queue } = task.ledger
  if (size === undefined || size > MAX_SENDABLE_BYTES) queue.move(task, 'missing', 0)
  else queue.move(task, task.type === 'have' && size > serverDefaults.blockForHaveBytes ? 'have' : 'queued', size)
}

/** Looks up and reads what peers want, one job a peer in turn, within the limits on disk jobs and memory. */
export class BlockReader {
  readonly #ports: Ports
  readonly #log: Logger
  readonly #onProgress: (ledger: Ledger) => void
  readonly #inLine = new Set<Ledger>()
  readonly #shortOfMemory = new Set<Ledger>()
  #jobs = 0
  #heldBytes = 0
  #holders = 0

  constructor(ports: Ports, log: Logger, onProgress: (ledger: Ledger) => void) {
    this.#ports = ports
    this.#log = log
    this.#onProgress = onProgress
  }

  /** To be called whenever a peer's tasks or held bytes have changed. */
  update(ledger: Ledger): void {
    this.#recount(ledger)
    this.#shortOfMemory.delete(ledger)
    if (this.#heldBytes < serverDefaults.heldBytesInAll && this.#shortOfMemory.size > 0) {
      for (const waiting of this.#shortOfMemory) this.#inLine.add(waiting)
      this.#shortOfMemory.clear()
    }
    if (ledger.queue.unsized.size + ledger.queue.queued.size > 0) this.#inLine.add(ledger)
    else this.#inLine.delete(ledger)

    for (const next of this.#inLine) {
      if (this.#jobs >= serverDefaults.diskJobsInAll) return
      this.#inLine.delete(next)
      if (this.#startJob(next)) this.#inLine.add(next)
    }
  }

  #recount(ledger: Ledger): void {
    this.#heldBytes += ledger.heldBytes - ledger.countedBytes
    this.#holders += Math.sign(ledger.heldBytes) - Math.sign(ledger.countedBytes)
    ledger.countedBytes = ledger.heldBytes
  }

  #startJob(ledger: Ledger): boolean {
    if (ledger.diskJobs >= serverDefaults.diskJobsPerPeer) return false
    const queued = ledger.queue.queued.first
    const unsized = ledger.queue.unsized.first
    // A lone want is read without a look-up: in a chain of blocks, each wait for the disk adds to the round trip.
    const lone = unsized?.type === 'block' && ledger.queue.tasks.size - ledger.queue.missing === 1
    if (queued !== undefined && this.#hasRoom(ledger)) void this.#read(queued, Math.max(queued.size, creditOf(queued)))
    else if (lone && this.#hasRoom(ledger)) void this.#read(unsized, MAX_BLOCK_BYTES)
    else if (unsized !== undefined) void this.#lookUp(unsized)
    else return false
    return true
  }

  #hasRoom(ledger: Ledger): boolean {
    if (ledger.heldBytes > 0) {
      // Without equal shares, those who were first would keep all the read-ahead, and with it most of the disk.
      const share = Math.min(ledger.budgetBytes, serverDefaults.readAheadBytesInAll / this.#holders)
      return ledger.heldBytes < share && this.#heldBytes < serverDefaults.readAheadBytesInAll
    }
    if (this.#heldBytes < serverDefaults.heldBytesInAll) return true
    this.#shortOfMemory.add(ledger)
    return false
  }

  async #lookUp(task: Task): Promise<void> {
    const { ledger, cid } = task
    ledger.queue.move(task, 'sizing')
    this.#begin(ledger, 0)
    let size: number | undefined
    try {
      size = await (mayServe(task) ? (impliedBytes(cid)?.length ?? this.#ports.blocks.size(cid)) : undefined)
    } catch (error) {
      this.#warn(cid, error)
    }
    if (task.stage === 'sizing') applySize(task, size)
    this.#end(ledger, 0)
  }

  async #read(task: Task, reservedBytes: number): Promise<void> {
    const { ledger, cid, size: knownSize } = task
    const creditBytes = creditOf(task)
    ledger.queue.move(task, 'reading')
    this.#begin(ledger, reservedBytes)
    let block: Block | undefined
    let below: Block[] = []
    try {
      const found = await (mayServe(task) ? this.#get(cid) : undefined)
      block = found && { ...found, cid }
      if (block && creditBytes > block.bytes.length)
        below = await new SubtreeReader(this.#ports, task).read(block, creditBytes)
    } catch (error) {
      this.#warn(cid, error)
    }
    // The size changes if the block turned up during the read; the task has then been queued again.
    if (task.stage === 'reading' && (block !== undefined || task.size === knownSize)) {
      if (block === undefined || block.bytes.length > MAX_SENDABLE_BYTES) {
        applySize(task, undefined)
      } else {
        ledger.queue.move(task, 'ready', block.bytes.length + totalBytes(below))
        task.blocks = isBarter(ledger.version) ? [block, ...below] : [{ cid, bytes: block.bytes }]
      }
    }
    this.#end(ledger, reservedBytes)
  }

  #get(cid: CID): Block | Promise<Block | undefined> {
    const bytes = impliedBytes(cid)
    return bytes === undefined ? this.#ports.blocks.get(cid) : { cid, bytes }
  }

  #begin(ledger: Ledger, bytes: number): void {
    this.#jobs++
    ledger.diskJobs++
    ledger.busyBytes += bytes
    this.#recount(ledger)
  }

  #end(ledger: Ledger, bytes: number): void {
    this.#jobs--
    ledger.diskJobs--
    ledger.busyBytes -= bytes
    this.#onProgress(ledger)
  }

  #warn(cid: CID, error: unknown): void {
    this.#log.warn({ cid: cid.toString(), error: messageOf(error) }, 'a wanted block could not be read')
  }
}

function mayServe({ ledger, cid }: Task): boolean {
  return ledger.allowed && hashProblem(cid.multihash.code, cid.multihash.size) === undefined
}
