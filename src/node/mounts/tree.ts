import { setMaxListeners } from 'node:events'
import { statfs } from 'node:fs/promises'
import { cidKey } from '../../common/content/keys.ts'
import type { Config } from '../../config/schema.ts'
import { codecCodes } from '../../dag/codecs.ts'
import { mountDefaults } from '../../defaults/mounts.ts'
import { Refusal } from '../../fuse/errno.ts'
import type { Inode } from '../../fuse/inodes.ts'
import type { Changes, FileSystem, FolderItem, OpenFile, Stat, Time } from '../../fuse/ports.ts'
import type { Node } from '../node.ts'
import type { FileTree } from '../tree/file-tree.ts'
import type { TreeStat } from '../tree/types.ts'
import { now } from '../tree/writes.ts'
import { FileReader } from './file-reader.ts'
import { isHidden, OpenFiles } from './open-files.ts'
import { Prefetcher } from './prefetcher.ts'
import { Sources } from './sources.ts'
import { CID_ATTRIBUTE, statOf, writableModes } from './stats.ts'
import { TreeChanges } from './tree-changes.ts'

const TRANSFER_NAME = 'the file tree'

/** What was last seen of an inode. Most entries store no time, but git and make need one that moves. */
interface Seen {
  /** Undefined after a change through the mount. */
  stat?: TreeStat
  changedAt?: Time
  mtime?: Time
}

/** The mutable file tree, to read and write. */
export class TreeFileSystem implements FileSystem {
  readonly changes: Changes
  readonly attributes = {
    [CID_ATTRIBUTE]: async (inode: Inode, signal: AbortSignal): Promise<string> => {
      await this.#files.get(inode)?.store(signal)
      const { cid } = await this.#look(inode, signal)
      // Only then can others read it.
      await this.#tree.flush()
      return `${cid}`
    },
  }
  readonly #repoPath: string
  readonly #tree: FileTree
  readonly #files: OpenFiles
  readonly #sources: Sources
  readonly #prefetcher: Prefetcher
  readonly #seen = new WeakMap<Inode, Seen>()
  readonly #ending = new AbortController()

  private constructor(node: Node, tree: FileTree, config: Config['Mounts']) {
    setMaxListeners(0, this.#ending.signal)
    this.#repoPath = node.repo.path
    this.#tree = tree
    this.#sources = new Sources(node)
    this.#prefetcher = new Prefetcher(node.repo.blocks, (_, signal) => this.#sources.use(TRANSFER_NAME, signal))
    this.#files = new OpenFiles({
      tree,
      storesMtime: config.StoreMtime,
      gathered: { bytes: 0 },
      ending: this.#ending.signal,
      onStored: (inode) => this.#seen.set(inode, { ...this.#seen.get(inode), stat: undefined }),
      log: node.logs('mounts'),
    })
    this.changes = new TreeChanges(tree, this.#files, config, (inode, mtime) => this.#changed(inode, mtime))
  }

  static async open(node: Node, config: Config['Mounts']): Promise<TreeFileSystem> {
    const system = new TreeFileSystem(node, await node.tree(), config)
    // A root that is not all here cannot be listed now; they go another time.
    await system.#files.clearHidden().catch(() => {})
    return system
  }

  async stat(inode: Inode, signal: AbortSignal): Promise<Stat> {
    this.#prefetcher.lookedAt(inode)
    const gatheredEnd = this.#files.get(inode)?.gatheredEnd ?? 0
    const found = await this.#look(inode, signal)
    const { changedAt, mtime } = this.#seen.get(inode) ?? {}
    const validSeconds = found.type === 'directory' ? mountDefaults.mutableSeconds : 0
    const facts = { ...found, size: Math.max(found.size, gatheredEnd), mtime: found.mtime ?? mtime }
    return { ...statOf(facts, writableModes, validSeconds), ctime: changedAt }
  }

  async *list(folder: Inode, signal: AbortSignal): AsyncGenerator<FolderItem> {
    const path = this.#files.pathOf(folder)
    const listed = this.#tree.list(path, { signal })
    for await (const { name, cid } of this.#prefetcher.noting(folder, listed, (entry) => cidKey(entry.cid))) {
      if (path !== '/' || !isHidden(name)) yield { name, type: cid.code === codecCodes.raw ? 'file' : undefined }
    }
  }

  async readLink(inode: Inode, signal: AbortSignal): Promise<string> {
    const { target } = await this.#look(inode, signal)
    if (target === undefined) throw new Refusal('EINVAL')
    return target
  }

  async open(inode: Inode): Promise<OpenFile> {
    const file = this.#files.open(inode)
    const reader = new FileReader((ending) => this.#sources.use(TRANSFER_NAME, ending))
    return {
      read: async (offset, size, signal) => {
        await file.store(signal)
        // All who have it open read the version whose size the kernel was told, as they share its cache.
        return reader.read(this.#seen.get(inode)?.stat ?? (await this.#look(inode, signal)), offset, size, signal)
      },
      write: async (offset, bytes, appends, signal) => {
        await file.write(offset, bytes, appends, signal)
        this.#changed(inode)
      },
      sync: async (signal) => {
        await file.store(signal)
        await this.#tree.sync()
      },
      close: () => {
        reader.close()
        this.#files.release(file)
      },
    }
  }

  /** Of the repo's disk, as in Kubo. What the quota leaves depends on what can be evicted. */
  async space(): Promise<{ totalBytes: number; freeBytes: number }> {
    const { bsize, blocks, bavail } = await statfs(this.#repoPath)
    return { totalBytes: blocks * bsize, freeBytes: bavail * bsize }
  }

  async close(): Promise<void> {
    const end = (): void => this.#ending.abort(new Error('its mount has ended'))
    const deadline = setTimeout(end, mountDefaults.closingMs)
    await this.#files.settle()
    clearTimeout(deadline)
    end()
    this.#sources.close()
  }

  #changed(inode: Inode, mtime?: Time): void {
    const changedAt = now()
    this.#seen.set(inode, { changedAt, mtime: mtime ?? changedAt })
  }

  async #look(inode: Inode, signal: AbortSignal): Promise<TreeStat> {
    const before = this.#seen.get(inode)
    const stat = await this.#tree.stat(this.#files.pathOf(inode), { signal })
    // A change that came meanwhile has made this one old.
    if (this.#seen.get(inode) !== before) return stat
    if (before?.stat && !before.stat.cid.equals(stat.cid)) this.#changed(inode)
    this.#seen.set(inode, { ...this.#seen.get(inode), stat })
    return stat
  }
}
