import type { CID } from 'multiformats/cid'
import type { Block } from '../common/content/block.ts'
import { cidKey } from '../common/content/keys.ts'
import { BarterError } from '../common/errors.ts'
import { readableLinks } from '../dag/links.ts'
import { BlockSet } from './block-set.ts'
import type { PinWriter } from './integrity/pin-writer.ts'
import { isInline } from './reach.ts'
import { type FolderVersion, TreeJournal } from './tree-journal.ts'
import type { WriteJob } from './types.ts'
import { Job, type JobParts } from './write-job.ts'

/** The blocks that one change brings to the tree. */
export interface TreeJob extends WriteJob {
  /** Keeps whatever is here of a DAG, until the job is closed. */
  keep(root: CID): void
}

/** The root of the mutable file tree, as far as its folders are in the block store. Collection and eviction keep whatever is here of it. */
export class TreeRoot {
  /** Set by whoever changes the tree: saves the changes that `root` does not show yet, as happens within a second anyway. */
  catchUp = async (): Promise<void> => {}
  readonly #writer: PinWriter
  readonly #parts: () => JobParts
  readonly #listeners = new Set<(root: CID) => void>()
  readonly #journal = new TreeJournal()
  #root: CID | undefined
  /** Roots whose record may have reached the disk though its write failed. */
  #uncertain = new Set<string>()

  constructor(root: CID | undefined, writer: PinWriter, parts: () => JobParts) {
    this.#root = root
    this.#writer = writer
    this.#parts = parts
  }

  /** Undefined while the tree has never been changed, and is empty. */
  get root(): CID | undefined {
    return this.#root
  }

  async isEmpty(): Promise<boolean> {
    const block = this.#root && (await this.#parts().stored.get(this.#root))
    return !this.#root || (block !== undefined && readableLinks(block).length === 0)
  }

  /** Hears of each new root once it is on disk. Returns the way to stop. */
  onSaved(listener: (root: CID) => void): () => void {
    this.#listeners.add(listener)
    return () => void this.#listeners.delete(listener)
  }

  job(signal: AbortSignal): TreeJob {
    return new Job(this.#parts(), signal)
  }

  /** Throws if the quota or the disk is full and nothing can be evicted. */
  makeRoom(signal: AbortSignal): Promise<void> {
    return this.#parts().quota.makeRoom({ throwIfEnded: () => signal.throwIfAborted() })
  }

  /** Has eviction look at once for what the last save has freed. */
  freed(): void {
    this.#parts().evictor.unpinned()
  }

  /** Makes a later root durable. Its job must stay open until the next save. */
  async journal(root: CID, folders: readonly FolderVersion[]): Promise<void> {
    await this.#journal.append(this.#writer, this.#root, root, folders)
  }

  /** Makes the folder blocks durable, then the root. One write of either kind at a time. */
  async save(root: CID, folders: readonly Block[]): Promise<void> {
    const { store, leases, blocks, evictor } = this.#parts()
    if (root.equals(this.#root) && folders.length === 0 && this.#journal.isEmpty) return
    const held = new BlockSet()
    const group = store.syncGroup((block) => blocks.added(block))
    leases.written.add(held)
    try {
      for (const block of folders) {
        if (isInline(block.cid)) continue
        held.add(block.cid.multihash.bytes)
        await this.#admit(block, () => group.put(block))
        leases.arrived(block)
      }
      await group.commit()
      await this.#record(root)
    } finally {
      await group.settle()
      leases.written.delete(held)
      evictor.treeMoved()
    }
    for (const listener of this.#listeners) listener(root)
  }

  /** Goes past the quota sooner than fail or wait long, or a full repo could not be emptied. Changes that add have made room before. */
  async #admit(block: Block, write: () => Promise<void>): Promise<void> {
    let writing: Promise<void> | undefined
    const begin = (): Promise<void> => {
      writing ??= write()
      return writing
    }
    await this.#parts()
      .quota.admit(block, 'cache', begin)
      .catch((error: unknown) =>
        error instanceof BarterError && error.kind === 'no-space' ? begin() : Promise.reject(error),
      )
  }

  async #record(root: CID): Promise<void> {
    const { bases } = this.#parts().leases
    try {
      await this.#journal.end(this.#writer, root)
    } catch (error) {
      bases.add(this.#uncertain.add(cidKey(root)))
      throw error
    }
    this.#root = root
    if (bases.delete(this.#uncertain)) this.#uncertain = new Set()
  }
}
