import type { CID } from 'multiformats/cid'
import { cidKey, cidOfKey } from '../../common/content/keys.ts'
import { oneChunk } from '../../common/flow/one-chunk.ts'
import { type FileBlock, type FileEditor, sizeOf } from '../../dag/edit/file-editor.ts'
import type { Target } from '../../dag/edit/folder-block.ts'
import { type CidFormat, formatOf } from '../../dag/edit/format.ts'
import type { ImportSettings } from '../../dag/import/settings.ts'
import type { Attributes, Mtime } from '../../dag/unixfs/data.ts'
import { type ByteRange, readFile } from '../../dag/unixfs/file.ts'
import type { Job } from '../block-access.ts'
import type { Draft } from './draft.ts'
import { TreeError } from './errors.ts'
import { Operation, type TreeParts } from './operation.ts'
import { PathLocks } from './path-locks.ts'
import { namesOf, pathOf } from './paths.ts'
import { asFile, entriesOf, openPath, statOf } from './reads.ts'
import type {
  ChangeOptions,
  CreateOptions,
  LookOptions,
  PutOptions,
  Replace,
  TreeEntry,
  TreeStat,
  WriteOptions,
} from './types.ts'
import { editFile, makeSymlink, now, replaceVersion } from './writes.ts'

/**
 * The mutable file tree. Paths start with `/`. A change is whole or absent, and on disk when it resolves unless `flush`
 * is false. A read sees the tree as it was at the call. Refusals are `TreeError`s.
 */
export class FileTree {
  readonly #parts: TreeParts
  readonly #locks = new PathLocks()

  constructor(parts: TreeParts) {
    this.#parts = parts
  }

  /** Its blocks may never be stored: for a CID to hand on, `stat` with `stored`. */
  get root(): CID {
    return cidOfKey(this.#parts.versions.current.key)
  }

  async stat(path: string, job: LookOptions): Promise<TreeStat> {
    await using operation = this.#begin('stat', path, job)
    return statOf(await openPath(operation, path, job))
  }

  /** In the folder's own order: by name, unless it is sharded. `details` reads the first block of each entry. */
  async *list(path: string, options: LookOptions & { details?: boolean }): AsyncGenerator<TreeEntry> {
    await using operation = this.#begin('ls', path, options)
    yield* entriesOf(operation, path, options)
  }

  async *read(path: string, options: Job & ByteRange): AsyncGenerator<Uint8Array> {
    await using operation = this.#begin('read', path, options)
    const file = asFile(await openPath(operation, path, options), path)
    yield* readFile(operation.reader, file, options)
  }

  write(path: string, content: Uint8Array | AsyncIterable<Uint8Array>, options: WriteOptions): Promise<void> {
    const { offset = 0, truncate } = options
    return this.#editContent('write', path, options, async (editor, file) => {
      if (truncate) await editor.resize(file, 0)
      const chunks = content instanceof Uint8Array ? oneChunk(content) : content
      await editor.write(file, offset === 'end' ? sizeOf(file) : offset, chunks)
    })
  }

  /** Cuts the file, or lengthens it with zeros. */
  truncate(path: string, size: number, options: ChangeOptions & Pick<WriteOptions, 'attributes'>): Promise<void> {
    return this.#editContent('truncate', path, options, (editor, file) => editor.resize(file, size))
  }

  /** With `parents`, a folder that exists is no error. */
  async mkdir(path: string, options: CreateOptions & { attributes?: Attributes }): Promise<void> {
    const { parents, attributes } = options
    const names = namesOf(path)
    const format = options.format ?? this.#parts.settings
    return this.#grow('mkdir', path, options, async (draft) => {
      if (parents) await draft.makeFolders(names.slice(0, -1), format)
      else await draft.parentOf(names)
      const there = await draft.find(names)
      if (!there) return draft.set(names, await draft.folders.make({ format, ...attributes }, []))
      if (parents && (await draft.folders.open(there)).type === 'directory') return
      throw new TreeError(
        'EEXIST',
        names.length > 0 ? 'file already exists' : "cannot create directory '/': Already exists",
      )
    })
  }

  /** Links a file, folder or symlink. Only its first block is fetched, and whatever else of it comes is kept. */
  async put(path: string, cid: CID, options: PutOptions): Promise<void> {
    await using operation = this.#begin('cp', path, options)
    const { job, reader } = operation
    job.keep(cid)
    const { repo, denylists } = this.#parts.host
    denylists.checkBlock(cid)
    const local = await repo.blocks.get(cid)
    const bytes = local?.bytes ?? (await reader.get(cid))
    const source = { get: async () => bytes }
    const key = cidKey(cid)
    const { cumulativeSize } = await operation.view(source).folders.open({ key, size: 0 })
    await repo.tree.makeRoom(operation.signal)
    // A block that was here is synced already, or is only cache and can be fetched again like the rest.
    if (!local) await job.fetch(cid, 'direct', source, {})
    await operation.change((draft) => this.#place(draft, path, { key, size: cumulativeSize }, options))
  }

  /** Copies within the tree, which costs no more than one link. */
  copy(from: string, to: string, options: PutOptions): Promise<void> {
    return this.#grow('cp', to, options, async (draft) =>
      this.#place(draft, to, await draft.get(namesOf(from)), options),
    )
  }

  async symlink(path: string, target: string, options: PutOptions & { mtime?: Mtime }): Promise<void> {
    await using operation = this.#begin('symlink', path, options)
    const made = await makeSymlink(operation, this.#settings(options.format), { target, mtime: options.mtime })
    await operation.change((draft) => this.#place(draft, path, made, options))
  }

  /** `to` is the new path itself, never a folder to move into. */
  move(from: string, to: string, options: ChangeOptions & { replace?: Replace }): Promise<void> {
    return this.#change('mv', from, options, (draft) => draft.move(namesOf(from), namesOf(to), options.replace))
  }

  /** Without `only`, removes whatever is there with all below it, and reads none of that. */
  async remove(path: string, options: ChangeOptions & { only?: 'file' | 'empty-folder' }): Promise<void> {
    const names = namesOf(path)
    return this.#change('rm', path, options, async (draft) => {
      if (names.length === 0) throw new TreeError('EINVAL', 'cannot delete root')
      const target = await draft.get(names)
      const there = options.only && (await draft.folders.open(target))
      if (there && options.only === 'file') {
        if (there.type === 'directory')
          throw new TreeError('EISDIR', 'path is a directory, use -r to remove directories')
      } else if (there) {
        if (there.type !== 'directory') throw new TreeError('ENOTDIR', `${path} is not a directory`)
        if (there.links.length > 0) throw new TreeError('ENOTEMPTY', `${path} is not empty`)
      }
      await draft.set(names, undefined)
    })
  }

  /** POSIX permission bits; 0 removes them. */
  chmod(path: string, mode: number, options: ChangeOptions): Promise<void> {
    return this.setAttributes(path, { mode }, options)
  }

  touch(path: string, mtime: Mtime | undefined, options: ChangeOptions): Promise<void> {
    return this.setAttributes(path, { mtime: mtime ?? now() }, options)
  }

  /** Changes those that the object has as keys. */
  async setAttributes(path: string, attributes: Attributes, options: ChangeOptions): Promise<void> {
    const names = namesOf(path)
    await using operation = this.#begin('chmod', path, options)
    await this.#locks.run(pathOf(names), operation.signal, async () => {
      const view = operation.view()
      const base = await view.get(names)
      const there = await view.folders.open(base)
      if (there.type === 'directory') return operation.change((draft) => draft.setHead(names, attributes))
      if (there.type === 'file') {
        const edit = (editor: FileEditor, file: FileBlock): Promise<void> => editor.setAttributes(file, attributes)
        return editFile(operation, this.#parts.settings, names, { ...options, rawLeaves: false }, edit)
      }
      const made = await makeSymlink(operation, this.#settings(formatOf(there.cid)), { ...there, ...attributes })
      return replaceVersion(operation, names, base, made)
    })
  }

  /** Names a folder's own block anew, and none below it. */
  setFormat(path: string, format: CidFormat, options: ChangeOptions): Promise<void> {
    return this.#change('chcid', path, options, (draft) => draft.setHead(namesOf(path), { format }))
  }

  /** Gives the whole tree up for a folder whose first block is here, or for an empty one. Reads nothing of the old. */
  async setRoot(cid: CID | undefined, options: ChangeOptions): Promise<CID> {
    const { host, settings } = this.#parts
    await using operation = this.#begin('chroot', '/', { ...options, offline: true })
    if (cid) operation.job.keep(cid)
    if (cid && (await host.repo.blocks.size(cid)) === undefined)
      throw new TreeError('ENOENT', `new root ${cid} does not exist locally; fetch it first with 'barter block get'`)
    const { folders } = operation.view()
    const folder = cid && (await folders.open({ key: cidKey(cid), size: 0 }))
    if (folder && folder.type !== 'directory')
      throw new TreeError('ENOTDIR', `new root must be a directory, got a ${folder.type}`)
    const root = await folders.make({ ...folder?.head, format: settings }, folder?.links ?? [])
    await operation.change(async (draft) => {
      draft.root = root
    })
    return cidOfKey(root.key)
  }

  /** Resolves when all changes so far are on disk. Like `fsync(2)`, it reports once that earlier ones were lost. */
  flush(): Promise<void> {
    return this.#parts.versions.flush()
  }

  /** As `flush`, for a caller that needs no CID. */
  sync(): Promise<void> {
    return this.#parts.versions.sync()
  }

  close(): Promise<void> {
    return this.#parts.versions.close()
  }

  #begin(verb: string, path: string, options: ChangeOptions): Operation {
    return new Operation(this.#parts, `files ${verb} ${path}`, options, verb === 'rm' || verb === 'chroot')
  }

  #settings(format: CidFormat | undefined): ImportSettings {
    return { ...this.#parts.settings, ...format }
  }

  async #change(
    verb: string,
    path: string,
    options: ChangeOptions,
    edit: (draft: Draft) => Promise<void>,
  ): Promise<void> {
    await using operation = this.#begin(verb, path, options)
    await operation.change(edit)
  }

  async #grow(
    verb: string,
    path: string,
    options: ChangeOptions,
    edit: (draft: Draft) => Promise<void>,
  ): Promise<void> {
    await this.#parts.host.repo.tree.makeRoom(options.signal)
    await this.#change(verb, path, options, edit)
  }

  async #place(draft: Draft, path: string, target: Target, { parents, format, replace }: PutOptions): Promise<void> {
    const names = namesOf(path)
    if (parents) await draft.makeFolders(names.slice(0, -1), format ?? this.#parts.settings)
    await draft.put(names, target, replace)
  }

  async #editContent(
    verb: string,
    path: string,
    options: WriteOptions,
    edit: (editor: FileEditor, file: FileBlock) => Promise<void>,
  ): Promise<void> {
    const { host, settings } = this.#parts
    const { attributes, rawLeaves = host.repo.config.Import.UnixFSRawLeaves } = options
    const names = namesOf(path)
    await using operation = this.#begin(verb, path, options)
    await this.#locks.run(pathOf(names), operation.signal, () =>
      editFile(operation, settings, names, { ...options, rawLeaves }, async (editor, file) => {
        await edit(editor, file)
        if (file.mtime) file.mtime = now()
        if (attributes) await editor.setAttributes(file, attributes)
      }),
    )
  }
}
