import { randomBytes } from 'node:crypto'
import { messageOf } from '../../common/errors.ts'
import type { Inode } from '../../fuse/inodes.ts'
import { pathOf } from '../tree/paths.ts'
import { TreeFile, type TreeFileParts } from './tree-file.ts'

const HIDDEN_PREFIX = '.barter-unlinked-'

/** Whether a name in the tree's root is that of a file which was removed while it was open. */
export function isHidden(name: string): boolean {
  return new RegExp(`^\\${HIDDEN_PREFIX}[0-9a-f]{16}$`).test(name)
}

/** The files that programs have open in the tree. As on any Unix, one outlives its name. */
export class OpenFiles {
  readonly #parts: TreeFileParts
  readonly #files = new Map<Inode, TreeFile>()
  readonly #closing = new Set<Promise<void>>()

  constructor(parts: TreeFileParts) {
    this.#parts = parts
  }

  get(inode: Inode | undefined): TreeFile | undefined {
    return inode && this.#files.get(inode)
  }

  pathOf(inode: Inode): string {
    return this.get(inode)?.path ?? pathOf(inode.names)
  }

  open(inode: Inode): TreeFile {
    const file = this.#files.get(inode) ?? new TreeFile(inode, this.#parts)
    this.#files.set(inode, file)
    file.handles++
    return file
  }

  release(file: TreeFile): void {
    if (--file.handles > 0) return
    const closing = this.#close(file).finally(() => this.#closing.delete(closing))
    this.#closing.add(closing)
  }

  /** Runs while none of the open files at or under the inodes is being written. */
  betweenWrites(inodes: (Inode | undefined)[], signal: AbortSignal, work: () => Promise<void>): Promise<void> {
    const affected = [...this.#files.values()].filter(({ inode }) => inodes.some((top) => top && inode.isWithin(top)))
    // Always in the same order, so that two renames cannot wait for each other.
    affected.sort((a, b) => a.inode.id - b.inode.id)
    return affected.reduce((inner, file) => () => file.inTurn(signal, inner), work)()
  }

  /** Runs what takes an inode's name away. If the file is open, it goes on under a hidden one. */
  async unlinking(inode: Inode | undefined, signal: AbortSignal, work: () => Promise<void>): Promise<void> {
    const file = this.get(inode)
    if (!file?.handles) return work()
    const { tree, ending } = this.#parts
    const hiddenPath = `/${HIDDEN_PREFIX}${randomBytes(8).toString('hex')}`
    await tree.copy(file.path, hiddenPath, { flush: false, signal })
    file.hiddenPath = hiddenPath
    await work().catch(async (error) => {
      file.hiddenPath = undefined
      await tree.remove(hiddenPath, { flush: false, signal: ending })
      throw error
    })
  }

  /** Removes the hidden files that a daemon left when it was killed. */
  async clearHidden(): Promise<void> {
    const { tree, ending: signal } = this.#parts
    for await (const { name } of tree.list('/', { offline: true, signal })) {
      if (isHidden(name)) await tree.remove(`/${name}`, { offline: true, signal })
    }
  }

  /** Resolves when those that were released have been dealt with. */
  async settle(): Promise<void> {
    await Promise.all(this.#closing)
  }

  async #close(file: TreeFile): Promise<void> {
    const { tree, ending, log } = this.#parts
    try {
      if (!file.hiddenPath) await file.store(ending)
      await file.inTurn(ending, async () => {
        if (!file.hiddenPath || file.handles > 0) return
        file.discard()
        await tree.remove(file.hiddenPath, { flush: false, signal: ending })
      })
    } catch (error) {
      log.error({ file: file.inode.name, reason: messageOf(error) }, 'what was written to a mounted file has been lost')
    }
    if (file.handles > 0) return
    file.discard()
    if (this.#files.get(file.inode) === file) this.#files.delete(file.inode)
  }
}
