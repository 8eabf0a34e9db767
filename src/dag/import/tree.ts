import { quote } from '../../common/content/ipfs-path.ts'
import { cidKey } from '../../common/content/keys.ts'
import { BarterError } from '../../common/errors.ts'
import { dagLimits, importDefaults } from '../../defaults/dag.ts'
import { sortedByName } from '../links.ts'
import type { Attributes } from '../unixfs/data.ts'
import type { BlockMaker, Made } from './block-maker.ts'
import { type Member, makeFolder } from './folder.ts'

export interface MadeFolder extends Made {
  path: string
}

interface OpenFolder {
  name: string
  attributes: Attributes
  members: Map<string, Member>
  folders: Map<string, OpenFolder>
}

/** The folders under one root, kept open because entries may come in any order. */
export class Tree {
  readonly #maker: BlockMaker
  readonly #root: OpenFolder
  #addedSinceTrim = 0

  constructor(maker: BlockMaker, name: string, attributes: Attributes) {
    this.#maker = maker
    this.#root = { name, attributes, members: new Map(), folders: new Map() }
  }

  addFolder(names: string[], attributes: Attributes): void {
    this.#open(names).attributes = attributes
  }

  add(folderNames: string[], name: string, made: Made): void {
    const folder = this.#open(folderNames)
    this.#makeRoom(folder, name)
    folder.members.set(name, { name, cidKey: cidKey(made.cid), size: made.size })
  }

  /** Once much is held, finishes the folders that are not on the way to `names`. Nothing can be added to them later. */
  async *trim(names: string[]): AsyncGenerator<MadeFolder> {
    if (this.#addedSinceTrim < importDefaults.heldEntries) return
    this.#addedSinceTrim = 0
    let folder: OpenFolder | undefined = this.#root
    let path = folder.name
    for (const name of names) {
      if (!folder) return
      yield* this.#finishInside(folder, path, name)
      folder = folder.folders.get(name)
      path = joinPath(path, name)
    }
  }

  /** Yields each folder after those inside it, and returns the root. */
  finish(): AsyncGenerator<MadeFolder, Made> {
    return this.#finish(this.#root, this.#root.name)
  }

  async *#finish(folder: OpenFolder, path: string): AsyncGenerator<MadeFolder, Made> {
    yield* this.#finishInside(folder, path)
    return makeFolder(this.#maker, [...folder.members.values()], folder.attributes)
  }

  async *#finishInside(parent: OpenFolder, parentPath: string, except?: string): AsyncGenerator<MadeFolder> {
    for (const folder of sortedByName([...parent.folders.values()], ({ name }) => name)) {
      const { name } = folder
      if (name === except) continue
      parent.folders.delete(name)
      if (!this.#maker.settings.keepEmptyFolders && folder.members.size + folder.folders.size === 0) continue
      const path = joinPath(parentPath, name)
      const made = yield* this.#finish(folder, path)
      parent.members.set(name, { name, cidKey: cidKey(made.cid), size: made.size })
      yield { ...made, path }
    }
  }

  #open(names: string[]): OpenFolder {
    let parent = this.#root
    for (const name of names) {
      let folder = parent.folders.get(name)
      if (!folder) {
        this.#makeRoom(parent, name)
        folder = { name, attributes: this.#maker.settings.attributesOf({}), members: new Map(), folders: new Map() }
        parent.folders.set(name, folder)
      }
      parent = folder
    }
    return parent
  }

  #makeRoom(folder: OpenFolder, name: string): void {
    if (folder.members.has(name) || folder.folders.has(name)) {
      throw new BarterError('bad-input', `directory already has entry by that name: ${quote(name)}`)
    }
    if (folder.members.size + folder.folders.size >= dagLimits.folderEntries) {
      throw new BarterError(
        'limit',
        `the folder ${quote(folder.name)} has more than ${dagLimits.folderEntries} entries`,
      )
    }
    this.#addedSinceTrim++
  }
}

function joinPath(parent: string, name: string): string {
  return parent === '' ? name : `${parent}/${name}`
}
