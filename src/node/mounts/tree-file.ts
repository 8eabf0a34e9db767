import { messageOf } from '../../common/errors.ts'
import type { Logger } from '../../common/logger.ts'
import { mountDefaults } from '../../defaults/mounts.ts'
import type { Inode } from '../../fuse/inodes.ts'
import type { FileTree } from '../tree/file-tree.ts'
import { PathLocks } from '../tree/path-locks.ts'
import { pathOf } from '../tree/paths.ts'
import { now } from '../tree/writes.ts'

/** What the open files of one mount share. */
export interface TreeFileParts {
  tree: FileTree
  storesMtime: boolean
  gathered: { bytes: number }
  /** Aborts when the mount has ended. */
  ending: AbortSignal
  onStored(inode: Inode): void
  log: Logger
}

/** A file of the tree while it is open. Programs write in small pieces, which are gathered here into whole blocks. */
export class TreeFile {
  readonly inode: Inode
  handles = 0
  /** Where it lies once its name has been removed, until it is closed. */
  hiddenPath: string | undefined
  readonly #parts: TreeFileParts
  readonly #turns = new PathLocks()
  #chunks: Uint8Array[] = []
  #offset = 0
  #length = 0
  /** The gathered bytes go to the file's end, which `files write` may have moved meanwhile. */
  #appends = false
  #timer: NodeJS.Timeout | undefined

  constructor(inode: Inode, parts: TreeFileParts) {
    this.inode = inode
    this.#parts = parts
  }

  get path(): string {
    return this.hiddenPath ?? pathOf(this.inode.names)
  }

  /** Where the gathered bytes end; 0 if there are none. */
  get gatheredEnd(): number {
    return this.#length > 0 ? this.#offset + this.#length : 0
  }

  /** A write that fails has taken none of its bytes. */
  write(offset: number, bytes: Uint8Array, appends: boolean, signal: AbortSignal): Promise<void> {
    const { gathered, ending, log } = this.#parts
    return this.inTurn(signal, async () => {
      const continues = offset === this.gatheredEnd && appends === this.#appends
      if (!continues || gathered.bytes >= mountDefaults.gatheredBytesInAll) await this.#store(this.#length, signal)
      else if (this.#length >= mountDefaults.gatheredBytes) await this.#store(mountDefaults.gatheredBytes, signal)
      if (this.#length === 0) this.#offset = offset
      this.#appends = appends
      this.#chunks.push(bytes)
      this.#resize(bytes.length)
      // If this fails the bytes stay, and the next write or the close reports it.
      const storeLater = (): void =>
        void this.store(ending).catch((error) => log.debug({ reason: messageOf(error) }, 'a write is not stored yet'))
      this.#timer = this.#timer?.refresh() ?? setTimeout(storeLater, mountDefaults.gatheredMs)
    })
  }

  /** Puts the gathered bytes into the tree. */
  async store(signal: AbortSignal): Promise<void> {
    if (this.#length > 0) await this.atRest(signal, async () => {})
  }

  /** Runs between writes. */
  inTurn<Result>(signal: AbortSignal, work: () => Promise<Result>): Promise<Result> {
    return this.#turns.run('', signal, work)
  }

  /** Runs with all that was written in the tree, and holds further writes back. */
  atRest<Result>(signal: AbortSignal, work: () => Promise<Result>): Promise<Result> {
    return this.inTurn(signal, async () => {
      await this.#store(this.#length, signal)
      return work()
    })
  }

  /** Gives up what could not be stored. */
  discard(): void {
    clearTimeout(this.#timer)
    this.#chunks = []
    this.#resize(-this.#length)
  }

  async #store(count: number, signal: AbortSignal): Promise<void> {
    if (count === 0) return
    const { tree, storesMtime, onStored } = this.#parts
    const bytes = Buffer.concat(this.#chunks)
    const attributes = storesMtime ? { mtime: now() } : undefined
    const offset = this.#appends ? 'end' : this.#offset
    await tree.write(this.path, bytes.subarray(0, count), { offset, attributes, flush: false, signal })
    if (this.#length === 0) return
    this.#chunks = count < bytes.length ? [Buffer.from(bytes.subarray(count))] : []
    this.#offset += count
    this.#resize(-count)
    onStored(this.inode)
  }

  #resize(change: number): void {
    this.#length += change
    this.#parts.gathered.bytes += change
  }
}
