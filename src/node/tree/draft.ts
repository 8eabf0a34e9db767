import type { FolderBlock, FolderHead, Target } from '../../dag/edit/folder-block.ts'
import type { FolderEditor, Opened } from '../../dag/edit/folder-editor.ts'
import type { CidFormat } from '../../dag/edit/format.ts'
import { checkName } from '../../dag/unixfs/names.ts'
import { nameTaken, noSuchFile, TreeError } from './errors.ts'
import { pathOf } from './paths.ts'
import type { Replace } from './types.ts'

type Names = readonly string[]

/** One version of the tree, and the edits that lead from it to the next. Nothing outside the draft changes. */
export class Draft {
  root: Target
  readonly folders: FolderEditor

  constructor(root: Target, folders: FolderEditor) {
    this.root = root
    this.folders = folders
  }

  /** Undefined if any name on the way is missing. */
  async find(names: Names): Promise<Target | undefined> {
    let target: Target | undefined = this.root
    for (const [depth, name] of names.entries()) {
      const folder = await this.folders.open(target)
      if (folder.type !== 'directory')
        throw new TreeError('ENOTDIR', `cannot access ${names.slice(0, depth + 1).join('/')}: Not a directory`)
      target = await this.folders.find(folder, name)
      if (!target) return undefined
    }
    return target
  }

  async get(names: Names): Promise<Target> {
    return (await this.find(names)) ?? Promise.reject(noSuchFile())
  }

  async open(names: Names): Promise<Opened> {
    return this.folders.open(await this.get(names))
  }

  /** The folder that holds the last name, or is to hold it. */
  async parentOf(names: Names): Promise<FolderBlock> {
    const above = names.slice(0, -1)
    const folder = await this.open(above)
    if (folder.type === 'directory') return folder
    throw new TreeError('ENOTDIR', `${pathOf(above)}/ is not a directory`)
  }

  /** Sets a name in a folder that exists, or removes it if there is no target. */
  async set(names: Names, target: Target | undefined): Promise<void> {
    const steps: [FolderBlock, string][] = []
    let inner: Target | undefined = this.root
    for (const name of names) {
      const folder: Opened | undefined = inner && (await this.folders.open(inner))
      if (folder?.type !== 'directory') throw noSuchFile()
      steps.push([folder, name])
      inner = await this.folders.find(folder, name)
    }
    if (!inner && target) checkName(names.at(-1) as string)
    let changed = target
    for (const [folder, name] of steps.reverse()) changed = await this.folders.set(folder, name, changed)
    this.root = changed as Target
  }

  async setHead(names: Names, changes: Partial<FolderHead>): Promise<void> {
    const folder = await this.open(names)
    if (folder.type !== 'directory') throw new TreeError('ENOTDIR', 'can only update directories')
    await this.set(names, await this.folders.make({ ...folder.head, ...changes }, folder.links))
  }

  /** Makes those of the folders on a path that are missing. */
  async makeFolders(names: Names, format: CidFormat): Promise<void> {
    let existing = 0
    for (let inner: Target | undefined = this.root; inner; ) {
      const folder = await this.folders.open(inner)
      if (folder.type !== 'directory')
        throw new TreeError('ENOTDIR', `${names.slice(0, existing).join('/')} was not a directory`)
      const name = names[existing++]
      if (name === undefined) return
      inner = await this.folders.find(folder, name)
    }
    const empty = await this.folders.make({ format }, [])
    let made = empty
    for (const name of names.slice(existing).reverse()) {
      checkName(name)
      made = await this.folders.set(empty.unsaved?.block as FolderBlock, name, made)
    }
    await this.set(names.slice(0, existing), made)
  }

  async put(names: Names, target: Target, replace: Replace | undefined): Promise<void> {
    if (names.length === 0) throw new TreeError('EEXIST', 'cannot create file with empty name')
    const old = await this.folders.find(await this.parentOf(names), names.at(-1) as string)
    if (old && !replace) throw nameTaken()
    if (old && replace !== 'anything') {
      const there = await this.folders.open(old)
      const isFolder = replace === 'like-rename' && (await this.folders.open(target)).type === 'directory'
      if (there.type !== 'directory') {
        if (isFolder) throw new TreeError('ENOTDIR', `${pathOf(names)} is not a directory`)
      } else if (!isFolder) {
        throw new TreeError('EISDIR', `not a file: ${pathOf(names)}`)
      } else if (there.links.length > 0) {
        throw new TreeError('ENOTEMPTY', `${pathOf(names)} is not empty`)
      }
    }
    await this.set(names, target)
  }

  async move(from: Names, to: Names, replace: Replace | undefined): Promise<void> {
    await this.parentOf(to)
    await this.parentOf(from)
    const target = await this.get(from)
    if (from.every((name, depth) => name === to[depth])) {
      if (from.length === to.length) return
      throw new TreeError('EINVAL', `cannot move ${pathOf(from)} into itself`)
    }
    await this.put(to, target, replace)
    // The source has gone already if the destination was a folder above it.
    if (!to.every((name, depth) => name === from[depth])) await this.set(from, undefined)
  }
}
