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

/** How far a change goes before it is answered. Whatever stops short of `stored` is stored within a second. */
export type Durability = 'memory' | 'journal' | 'stored'

/** The changes that one write takes to the disk. */
interface Batch {
  /** Each holds what its change has linked into the tree, against collection. */
  jobs: WriteJob[]
  mustStore: boolean
  /** Whether a change was answered before it was written. */
  isPromised: boolean
  written: PromiseWithResolvers<void>
}

export interface Change {
  /** Closed here once the change is stored or lost. */
  job: WriteJob
  durability: Durability
  /** Must not wait for the network, as no other change runs meanwhile. */
  edit(root: Target): Promise<Draft>
}

/** The only writer of the tree's root. Changes take turns in memory, and those that come during a write share the next. */
export class Versions {
  readonly #record: TreeRoot
  readonly #cache: FolderCache
  readonly #log: Logger
  readonly #editing = new Semaphore(1)
  readonly #writing = new Semaphore(1)
  #current: Target
  /** What a crash would leave. */
  #durable: Target
  #stored: Target
  #next: Batch | undefined
  /** What has happened since folders were last stored. */
  #unstored = { changes: 0, madeBytes: 0 }
  #journalled = { jobs: [] as WriteJob[], blocks: new WeakSet<FolderBlock>() }
  #isWriting = false
  #timer: NodeJS.Timeout | undefined
  /** Why changes that were answered have been lost, until a flush has said so. */
  #loss: unknown
  #isClosed = false

  constructor(root: Target, record: TreeRoot, cache: FolderCache, log: Logger) {
    this.#current = root
    this.#durable = root
    this.#stored = root
    this.#record = record
    this.#cache = cache
    this.#log = log
  }

  get current(): Target {
    return this.#current
  }

  /** A version that has all changes so far and whose folders are in the block store. On a full disk, the current one. */
  storedVersion(): Promise<Target> {
    return this.store().then(
      () => this.#stored,
      () => this.#current,
    )
  }

  /** Resolves once the change is made, with the wait for its durability. */
  apply({ job, durability, edit }: Change): Promise<{ settled: Promise<void> }> {
    return this.#editing.run(async () => {
      if (this.#isClosed) throw new BarterError('failed', 'the node is stopping')
      const { root, folders } = await edit(this.#current)
      this.#current = root
      const batch = this.#batch()
      batch.jobs.push(job)
      const unstored = this.#unstored
      unstored.madeBytes += folders.madeBytes
      const isFull =
        ++unstored.changes >= treeDefaults.unsavedChanges || unstored.madeBytes >= treeDefaults.unsavedBytes
      batch.mustStore ||= isFull || durability === 'stored'
      this.#storeSoon()
      if (isFull || durability !== 'memory') return { settled: this.#write(batch) }
      batch.isPromised = true
      return { settled: Promise.resolve() }
    })
  }

  /** Resolves when the folders of all changes so far are in the block store. */
  async store(): Promise<void> {
    // The first version is in memory alone if the tree is new, or if the config has given its root another format.
    if (!this.#hasChanges && !this.#current.unsaved?.block) return
    const batch = this.#batch()
    batch.mustStore = true
    await this.#write(batch)
  }

  /** As `store`, and like `fsync(2)` it also reports, once, that earlier changes were lost. */
  flush(): Promise<void> {
    return this.#reportingLoss(this.store())
  }

  /** As `flush`, but the folders may be in the journal alone, which costs less. */
  sync(): Promise<void> {
    return this.#reportingLoss(this.#next ? this.#write(this.#next) : this.#writing.run(async () => {}))
  }

  async close(): Promise<void> {
    await this.#editing.run(async () => {
      this.#isClosed = true
    })
    if (this.#hasChanges) await this.store().catch(() => {})
    clearTimeout(this.#timer)
  }

  get #hasChanges(): boolean {
    return this.#next !== undefined || this.#isWriting || this.#journalled.jobs.length > 0
  }

  async #reportingLoss(written: Promise<void>): Promise<void> {
    try {
      await written
      if (this.#loss) throw this.#loss
    } finally {
      this.#loss = undefined
    }
  }

  #batch(): Batch {
    if (!this.#next) {
      this.#next = { jobs: [], mustStore: false, isPromised: false, written: Promise.withResolvers() }
      this.#next.written.promise.catch(() => {})
    }
    return this.#next
  }

  #storeSoon(): void {
    if (this.#isClosed) return
    this.#timer ??= setTimeout(() => {
      this.#timer = undefined
      this.store().catch(() => this.#journalled.jobs.length > 0 && this.#storeSoon())
    }, treeDefaults.saveAfterMs)
  }

  #write(batch: Batch): Promise<void> {
    void this.#writing.run(async () => {
      if (batch !== this.#next) return
      const root = this.#current
      this.#next = undefined
      this.#isWriting = true
      try {
        await Promise.all(batch.jobs.map((job) => job.commit([], false)))
        await (batch.mustStore ? this.#storeFolders(root, batch) : this.#journal(root, batch))
        this.#durable = root
        batch.written.resolve()
      } catch (error) {
        await this.#editing.run(() => this.#undo(batch, error))
      }
      this.#isWriting = false
    })
    return batch.written.promise
  }

  async #journal(root: Target, batch: Batch): Promise<void> {
    const { jobs, blocks } = this.#journalled
    const fresh = [...unsavedUnder(root, blocks)].map(({ block }) => block as FolderBlock)
    const versions = fresh.map(({ cid, bytes, head }) => ({ cid, bytes, lineage: head }))
    await this.#record.journal(cidOfKey(root.key), versions)
    for (const block of fresh) blocks.add(block)
    jobs.push(...batch.jobs)
  }

  async #storeFolders(root: Target, batch: Batch): Promise<void> {
    const holders = [...unsavedUnder(root)]
    const blocks = holders.map(({ block }) => block as FolderBlock)
    await this.#record.save(cidOfKey(root.key), blocks)
    for (const block of blocks) this.#cache.add(block)
    for (const holder of holders) holder.block = undefined
    this.#stored = root
    const { jobs } = this.#journalled
    this.#journalled = { jobs: [], blocks: new WeakSet() }
    this.#unstored = { changes: 0, madeBytes: 0 }
    await closeAll([...jobs, ...batch.jobs])
  }

  /** Goes back to what is on disk. The changes that came since were built on the failed ones, and fail too. */
  async #undo(failed: Batch, cause: unknown): Promise<void> {
    const lost = this.#next ? [failed, this.#next] : [failed]
    this.#current = this.#durable
    this.#next = undefined
    if (lost.some((batch) => batch.isPromised)) {
      const message = 'changes to the file tree that were not flushed have been lost'
      const kind = cause instanceof BarterError ? cause.kind : 'failed'
      this.#loss = new BarterError(kind, `${message}: ${messageOf(cause)}`, { cause })
      this.#log.error({ reason: messageOf(cause) }, message)
    }
    await closeAll(lost.flatMap((batch) => batch.jobs))
    for (const batch of lost) batch.written.reject(cause)
  }
}

function closeAll(jobs: WriteJob[]): Promise<unknown> {
  return Promise.allSettled(jobs.map((job) => job.close()))
}
