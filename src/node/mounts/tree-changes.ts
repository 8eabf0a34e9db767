import type { Config } from '../../config/schema.ts'
import type { Attributes } from '../../dag/unixfs/data.ts'
import type { Inode } from '../../fuse/inodes.ts'
import type { Changes, NewEntry, StatChanges, Time } from '../../fuse/ports.ts'
import type { FileTree } from '../tree/file-tree.ts'
import { pathOf } from '../tree/paths.ts'
import { now } from '../tree/writes.ts'
import type { OpenFiles } from './open-files.ts'

const nothing = new Uint8Array()

/** What programs do to the mounted tree, but for writes. Each is on disk when it is answered; a new file, at its close. */
export class TreeChanges implements Changes {
  readonly #tree: FileTree
  readonly #files: OpenFiles
  readonly #config: Config['Mounts']
  readonly #onChanged: (inode: Inode, mtime?: Time) => void

  constructor(
    tree: FileTree,
    files: OpenFiles,
    config: Config['Mounts'],
    onChanged: (inode: Inode, mtime?: Time) => void,
  ) {
    this.#tree = tree
    this.#files = files
    this.#config = config
    this.#onChanged = onChanged
  }

  async create(inode: Inode, entry: NewEntry, signal: AbortSignal): Promise<void> {
    const path = pathOf(inode.names)
    const attributes = this.#kept({ mode: 'mode' in entry ? entry.mode : undefined, mtime: now() })
    if (entry.type === 'symlink') await this.#tree.symlink(path, entry.target, { mtime: attributes?.mtime, signal })
    else if (entry.type === 'directory') await this.#tree.mkdir(path, { attributes, signal })
    else await this.#tree.write(path, nothing, { create: true, attributes, flush: false, signal })
    this.#onChanged(inode)
  }

  async remove(inode: Inode, only: 'file' | 'empty-folder', signal: AbortSignal): Promise<void> {
    await this.#files.betweenWrites([inode], signal, () =>
      this.#files.unlinking(inode, signal, async () => {
        await this.#tree.remove(pathOf(inode.names), { only, flush: false, signal })
        inode.detach()
      }),
    )
    await this.#tree.flush()
  }

  async rename(inode: Inode, folder: Inode, name: string, replaces: boolean, signal: AbortSignal): Promise<void> {
    const replaced = folder.child(name)
    const options = { replace: replaces ? ('like-rename' as const) : undefined, flush: false, signal }
    await this.#files.betweenWrites([inode, replaced], signal, () =>
      this.#files.unlinking(replaced, signal, async () => {
        await this.#tree.move(pathOf(inode.names), pathOf([...folder.names, name]), options)
        inode.moveTo(folder, name)
      }),
    )
    // Only a flush lets eviction take the room of a file that is gone.
    await (replaced ? this.#tree.flush() : this.#tree.sync())
  }

  async change(inode: Inode, { size, mode, mtime }: StatChanges, signal: AbortSignal): Promise<void> {
    const isTouched = size !== undefined || mtime !== undefined
    const attributes = this.#kept({ mode, mtime: isTouched ? (mtime ?? now()) : undefined })
    const edit = (): Promise<void> => {
      const path = this.#files.pathOf(inode)
      // An emptied file is about to be written, and is put on disk at its close.
      const flush = size !== 0 || !this.#files.get(inode)
      if (size === undefined) return this.#tree.setAttributes(path, attributes ?? {}, { signal })
      return this.#tree.truncate(path, size, { attributes, flush, signal })
    }
    if (size !== undefined || attributes) await (this.#files.get(inode)?.atRest(signal, edit) ?? edit())
    if (isTouched) this.#onChanged(inode, mtime)
  }

  /** Those that the config wants stored, since they change the CID. */
  #kept({ mode, mtime }: Attributes): Attributes | undefined {
    const { StoreMode, StoreMtime } = this.#config
    const kept = { ...(StoreMode && mode !== undefined && { mode }), ...(StoreMtime && mtime && { mtime }) }
    return Object.keys(kept).length > 0 ? kept : undefined
  }
}
