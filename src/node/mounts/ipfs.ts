import { LRUCache } from 'lru-cache'
import type { CID } from 'multiformats/cid'
import { cidFromText } from '../../common/content/identifiers.ts'
import { cidKey, cidOfKey } from '../../common/content/keys.ts'
import { BarterError } from '../../common/errors.ts'
import { codecCodes } from '../../dag/codecs.ts'
import { type Entry, type FolderEntry, readEntry } from '../../dag/unixfs/entry.ts'
import { findInFolder, listLinks } from '../../dag/unixfs/folder.ts'
import { readAheadDefaults } from '../../defaults/dag.ts'
import { mountDefaults } from '../../defaults/mounts.ts'
import { Refusal } from '../../fuse/errno.ts'
import type { Inode } from '../../fuse/inodes.ts'
import type { FileSystem, FolderItem, OpenFile, Stat } from '../../fuse/ports.ts'
import type { Node } from '../node.ts'
import { FileReader } from './file-reader.ts'
import { Prefetcher } from './prefetcher.ts'
import { type Source, Sources } from './sources.ts'
import { CID_ATTRIBUTE, type Facts, readOnlyModes, statOf } from './stats.ts'

const rootStat: Stat = { type: 'directory', size: 0, mode: 0o555, validSeconds: mountDefaults.immutableSeconds }

/** Shells and file managers try names such as `.git` in every folder. */
function rootCid(name: string): CID {
  try {
    return cidFromText(name)
  } catch {
    throw new Refusal('ENOENT')
  }
}

/** `/ipfs`: every CID is a name in its root, which lists none. */
export class IpfsFileSystem implements FileSystem {
  readonly attributes = {
    [CID_ATTRIBUTE]: async (inode: Inode, signal: AbortSignal): Promise<string> => {
      if (inode.names.length === 0) throw new Refusal('ENODATA')
      return `${(await this.#factsOf(inode, signal)).cid}`
    },
  }
  readonly #node: Node
  readonly #sources: Sources
  readonly #facts = new WeakMap<Inode, Facts>()
  readonly #folders = new LRUCache<string, FolderEntry>({
    maxSize: mountDefaults.folderCacheBytes,
    sizeCalculation: ({ links }) => (links.length + 1) * readAheadDefaults.linkBytes,
  })
  readonly #prefetcher: Prefetcher

  constructor(node: Node) {
    this.#node = node
    this.#sources = new Sources(node)
    this.#prefetcher = new Prefetcher(node.repo.blocks, (folder, signal) => this.#sourceFor(folder, signal))
  }

  async stat(inode: Inode, signal: AbortSignal): Promise<Stat> {
    if (inode.names.length === 0) return rootStat
    return statOf(await this.#factsOf(inode, signal), readOnlyModes, mountDefaults.immutableSeconds)
  }

  /** Reads none of the entries, so that one which nobody has does not hide the others. */
  async *list(folder: Inode, signal: AbortSignal): AsyncGenerator<FolderItem> {
    if (folder.names.length === 0) return
    const { cid } = await this.#factsOf(folder, signal)
    using source = this.#sourceFor(folder, signal)
    const listed = listLinks(source, { cid, bytes: await source.get(cid) }, false)
    for await (const { link } of this.#prefetcher.noting(folder, listed, ({ link }) => link.key)) {
      yield { name: link.name, type: link.codec === codecCodes.raw ? 'file' : undefined }
    }
  }

  async readLink(inode: Inode, signal: AbortSignal): Promise<string> {
    const { cid } = await this.#factsOf(inode, signal)
    using source = this.#sourceFor(inode, signal)
    const entry = await readEntry(source, cid)
    if (entry.type !== 'symlink') throw new Refusal('EINVAL')
    return entry.target
  }

  async open(inode: Inode, signal: AbortSignal): Promise<OpenFile> {
    const file = await this.#factsOf(inode, signal)
    const root = `/ipfs/${inode.names[0]}`
    const reader = new FileReader((ending) => this.#sources.use(root, ending))
    return { read: (...range) => reader.read(file, ...range), close: () => reader.close() }
  }

  async close(): Promise<void> {
    this.#sources.close()
  }

  #sourceFor(inode: Inode, signal: AbortSignal): Source {
    return this.#sources.use(`/ipfs/${inode.names[0]}`, signal)
  }

  async #factsOf(inode: Inode, signal: AbortSignal): Promise<Facts> {
    const { denylists } = this.#node
    if (!denylists.isEmpty) {
      const [root = '', ...segments] = inode.names
      denylists.checkPath({ namespace: 'ipfs', root: rootCid(root), segments })
    }
    const facts = this.#facts.get(inode) ?? (await this.#lookUp(inode, signal))
    denylists.checkBlock(facts.cid)
    return facts
  }

  async #lookUp(inode: Inode, signal: AbortSignal): Promise<Facts> {
    using source = this.#sourceFor(inode, signal)
    this.#prefetcher.lookedAt(inode)
    const folder = inode.names.length > 1 ? inode.parent : undefined
    const { cid, type, size, mode, mtime } = await (folder
      ? this.#findIn(folder, inode.name, source, signal)
      : this.#findRoot(inode.name, source))
    // The CID is copied, since a decoded one keeps its whole block in memory.
    const facts = { cid: cidOfKey(cidKey(cid)), type, size, mode, mtime }
    this.#facts.set(inode, facts)
    return facts
  }

  #findRoot(name: string, source: Source): Promise<Entry> {
    return this.#entryOf(rootCid(name), source).catch((error) => {
      throw error instanceof BarterError && error.kind === 'not-found' ? new Refusal('ENOENT') : error
    })
  }

  async #findIn(folder: Inode, name: string, source: Source, signal: AbortSignal): Promise<Entry> {
    const entry = await this.#entryOf((await this.#factsOf(folder, signal)).cid, source)
    const cid = entry.type === 'directory' ? await findInFolder(source, entry, name) : undefined
    if (!cid) throw new Refusal('ENOENT')
    return this.#entryOf(cid, source)
  }

  async #entryOf(cid: CID, source: Source): Promise<Entry> {
    const entry = this.#folders.get(cidKey(cid)) ?? (await readEntry(source, cid))
    if (entry.type === 'directory') this.#folders.set(cidKey(cid), entry)
    return entry
  }
}
