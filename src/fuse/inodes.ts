import { fuseDefaults } from '../defaults/mounts.ts'
import { Refusal } from './errno.ts'

export type FileType = 'file' | 'directory' | 'symlink'

const ROOT_ID = 1

/** A file, folder or symlink as the kernel knows it. It stays the same object when it is renamed. */
export class Inode {
  readonly id: number
  #parent: Inode | undefined
  #name: string
  #children: Map<string, Inode> | undefined

  constructor(id: number, parent?: Inode, name = '') {
    this.id = id
    this.#parent = parent
    this.#name = name
  }

  /** Undefined for the root, and for what has been removed. */
  get parent(): Inode | undefined {
    return this.#parent
  }

  get name(): string {
    return this.#name
  }

  /** The names from the root to here. */
  get names(): string[] {
    const names: string[] = []
    for (let inode: Inode | undefined = this; inode.id !== ROOT_ID; inode = inode.#parent) {
      names.push(inode.#name)
      if (!inode.#parent) throw new Refusal('ENOENT')
    }
    return names.reverse()
  }

  child(name: string): Inode | undefined {
    return this.#children?.get(name)
  }

  isWithin(other: Inode): boolean {
    return this === other || this.#parent?.isWithin(other) === true
  }

  /** Takes the place of whatever has that name. */
  moveTo(folder: Inode, name: string): void {
    this.detach()
    folder.child(name)?.detach()
    folder.#children ??= new Map()
    folder.#children.set(name, this)
    this.#parent = folder
    this.#name = name
  }

  detach(): void {
    if (this.#parent?.child(this.#name) === this) this.#parent.#children?.delete(this.#name)
    this.#parent = undefined
  }
}

interface Known {
  inode: Inode
  type: FileType
  /** Replies that have named it, less those that the kernel has forgotten. */
  lookups: number
}

/** The inodes that the kernel has been told of and has not forgotten. */
export class InodeTable {
  readonly #known = new Map<number, Known>([[ROOT_ID, { inode: new Inode(ROOT_ID), type: 'directory', lookups: 1 }]])
  readonly #prune: (ids: number[]) => void
  #lastId = ROOT_ID

  /** `prune` asks the kernel to forget those of the inodes that are not in use. */
  constructor(prune: (ids: number[]) => void) {
    this.#prune = prune
  }

  get(id: number): Inode {
    const known = this.#known.get(id)
    if (!known) throw new Refusal('ESTALE')
    return known.inode
  }

  /** The inode of a name, or one that would be it. */
  at(folder: Inode, name: string): Inode {
    return folder.child(name) ?? this.fresh(folder, name)
  }

  fresh(folder: Inode, name: string): Inode {
    return new Inode(++this.#lastId, folder, name)
  }

  /** The kernel never lets an inode change its type. */
  hasOtherType({ id }: Inode, type: FileType): boolean {
    return (this.#known.get(id)?.type ?? type) !== type
  }

  /** Counts a reply that names the inode. */
  remember(folder: Inode, name: string, inode: Inode, type: FileType): void {
    inode.moveTo(folder, name)
    const known = this.#known.get(inode.id) ?? { inode, type, lookups: 0 }
    known.lookups++
    this.#known.set(inode.id, known)
    if (this.#known.size > fuseDefaults.inodes && inode.id % (fuseDefaults.prunedInodes / 2) === 0) this.#pruneOldest()
  }

  forget(id: number, lookups: number): void {
    const known = this.#known.get(id)
    if (!known || id === ROOT_ID) return
    known.lookups -= lookups
    if (known.lookups > 0) return
    this.#known.delete(id)
    known.inode.detach()
  }

  #pruneOldest(): void {
    const oldest = this.#known.entries().take(fuseDefaults.prunedInodes).toArray()
    // To the end of the line, since those in use will stay.
    for (const [id, known] of oldest) {
      this.#known.delete(id)
      this.#known.set(id, known)
    }
    this.#prune(oldest.map(([id]) => id))
  }
}
