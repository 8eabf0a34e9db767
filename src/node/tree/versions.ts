import { cidOfKey } from '../../common/content/keys.ts'
import { BarterError, messageOf } from '../../common/errors.ts'
import { Semaphore } from '../../common/flow/semaphore.ts'
import type { Logger } from '../../common/logger.ts'
import { type FolderBlock, type Target, unsavedUnder } from '../../dag/edit/folder-block.ts'
import { treeDefaults } from '../../defaults/tree.ts'
import type { TreeRoot } from '../../repo/tree-root.ts'
import type { WriteJob } from '../../repo/types.ts'
import type { Draft } from './draft.ts'
import type { FolderCache } from './folder-cache.ts'

/** The changes that one save takes to the disk. */
interface Batch {
  /** Each holds what its change has linked into the tree, against collection. */
  jobs: WriteJob[]
  madeBytes: number
  /** Whether a change was answered before it was saved. */
  isPromised: boolean
  saved: PromiseWithResolvers<void>
}

export interface Change {
  /** Closed here once the change is saved or lost. */
  job: WriteJob
  flush: boolean
  /** Must not wait for the network, as no other change runs meanwhile. */
  edit(root: Target): Promise<Draft>
}

/** The only writer of the tree's root. Changes take turns in memory, and those that come during a save share the next. */
export class Versions {
  readonly #record: TreeRoot
  readonly #cache: FolderCache
  readonly #log: Logger
  readonly #editing = new Semaphore(1)
  readonly #saving = new Semaphore(1)
  #current: Target
  #saved: Target
  #unsaved: Batch | undefined
  #beingSaved: Batch | undefined
  #timer: NodeJS.Timeout | undefined
  /** Why changes that were answered have been lost, until a flush has said so. */
  #loss: unknown
  #isClosed = false

  constructor(root: Target, record: TreeRoot, cache: FolderCache, log: Logger) {
    this.#current = root
    this.#saved = root
    this.#record = record
    this.#cache = cache
    this.#log = log
  }

  get current(): Target {
    return this.#current
  }

  /** Resolves once the change is made, with the wait for as much of its saving as was asked for. */
  apply({ job, flush, edit }: Change): Promise<{ settled: Promise<void> }> {
    return this.#editing.run(async () => {
      if (this.#isClosed) throw new BarterError('failed', 'the node is stopping')
      const { root, folders } = await edit(this.#current)
      this.#current = root
      const batch = this.#batch()
      batch.jobs.push(job)
      batch.madeBytes += folders.madeBytes
      const isFull = batch.jobs.length >= treeDefaults.unsavedChanges || batch.madeBytes >= treeDefaults.unsavedBytes
      if (flush || isFull) return { settled: this.settle() }
      batch.isPromised = true
      this.#timer ??= setTimeout(() => this.settle().catch(() => {}), treeDefaults.saveAfterMs)
      return { settled: Promise.resolve() }
    })
  }

  /** Resolves when all changes so far are on disk. */
  settle(): Promise<void> {
    // The first version is in memory alone if the tree is new, or if the config has given its root another format.
    const batch = this.#current.unsaved?.block && !this.#beingSaved ? this.#batch() : this.#unsaved
    if (batch) void this.#saving.run(() => this.#save(batch))
    return (batch ?? this.#beingSaved)?.saved.promise ?? Promise.resolve()
  }

  /** As `settle`, and like `fsync(2)` it also reports, once, that earlier changes were lost. */
  async flush(): Promise<void> {
    try {
      await this.settle()
      if (this.#loss) throw this.#loss
    } finally {
      this.#loss = undefined
    }
  }

  async close(): Promise<void> {
    await this.#editing.run(async () => {
      this.#isClosed = true
    })
    if (this.#unsaved || this.#beingSaved) await this.settle().catch(() => {})
  }

  #batch(): Batch {
    if (!this.#unsaved) {
      this.#unsaved = { jobs: [], madeBytes: 0, isPromised: false, saved: Promise.withResolvers() }
      this.#unsaved.saved.promise.catch(() => {})
    }
    return this.#unsaved
  }

  #takeUnsaved(): Batch | undefined {
    const batch = this.#unsaved
    this.#unsaved = undefined
    clearTimeout(this.#timer)
    this.#timer = undefined
    return batch
  }

  async #save(batch: Batch): Promise<void> {
    if (batch !== this.#unsaved) return
    this.#beingSaved = this.#takeUnsaved()
    const root = this.#current
    try {
      const holders = [...unsavedUnder(root)]
      const blocks = holders.map(({ block }) => block as FolderBlock)
      await Promise.all(batch.jobs.map((job) => job.commit([], false)))
      await this.#record.save(cidOfKey(root.key), blocks)
      for (const block of blocks) this.#cache.add(block)
      for (const holder of holders) holder.block = undefined
      this.#saved = root
      await end(batch)
      batch.saved.resolve()
    } catch (error) {
      await this.#editing.run(() => this.#undo(batch, error))
    }
    this.#beingSaved = undefined
  }

  /** Goes back to what is on disk. The changes that came since were built on the failed ones, and fail too. */
  async #undo(failed: Batch, cause: unknown): Promise<void> {
    this.#current = this.#saved
    for (const batch of [failed, this.#takeUnsaved()]) {
      if (!batch) continue
      if (batch.isPromised) {
        const message = `changes to the file tree that were not flushed have been lost: ${messageOf(cause)}`
        this.#loss = new BarterError(cause instanceof BarterError ? cause.kind : 'failed', message, { cause })
        this.#log.error({ reason: messageOf(cause) }, 'changes to the file tree that were not flushed are lost')
      }
      await end(batch)
      batch.saved.reject(cause)
    }
  }
}

function end({ jobs }: Batch): Promise<unknown> {
  return Promise.allSettled(jobs.map((job) => job.close()))
}
