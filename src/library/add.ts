import type { CID } from 'multiformats/cid'
import { BarterError } from '../common/errors.ts'
import type { ImportItem } from '../dag/import/importer.ts'
import { add } from '../node/operations/add.ts'
import type { Calls } from './calls.ts'
import { attributesOf, chunksOf } from './input.ts'
import { progressOf } from './progress.ts'
import type { Content } from './types/common.ts'
import type { BarterNode } from './types/node.ts'
import type { AddFolderOptions, FolderItem } from './types/unixfs.ts'

/** What the root is called while it is imported. The name is no part of its CID. */
const ROOT = 'root'

type Items = Iterable<ImportItem> | AsyncIterable<ImportItem>
type Reader = (content: Content, path?: string) => AsyncIterable<Uint8Array>

async function* folderItems(
  items: Iterable<FolderItem> | AsyncIterable<FolderItem>,
  read: Reader,
  { preserveMode, preserveMtime }: AddFolderOptions,
): AsyncGenerator<ImportItem> {
  yield { type: 'directory', path: ROOT }
  for await (const item of items) {
    if (typeof item?.path !== 'string') throw new BarterError('bad-input', 'each item of a folder must have a path')
    const { path } = item
    const kept = { mode: preserveMode ? item.mode : undefined, mtime: preserveMtime ? item.mtime : undefined }
    const common = { path: `${ROOT}/${path}`, ...attributesOf(kept) }
    if ('content' in item) yield { ...common, type: 'file', content: read(item.content, path) }
    else if (item.type === 'directory') yield { ...common, type: 'directory' }
    else if (item.type === 'symlink') yield { ...common, type: 'symlink', target: item.target }
    else throw new BarterError('bad-input', `${path} has no content, and is no directory or symlink`)
  }
}

export function addApi(calls: Calls): Pick<BarterNode, 'add' | 'addFolder'> {
  /** Imports items that make one root, and returns it once it is durable. */
  const addRoot = (options: AddFolderOptions, itemsOf: (read: Reader) => Items): Promise<CID> =>
    calls.run(options, async ({ signal }) => {
      const {
        pin = true,
        pinName,
        onlyHash,
        cidVersion,
        hash,
        rawLeaves,
        chunker,
        preserveMode,
        preserveMtime,
      } = options
      const settings = { pin, pinName, onlyHash, cidVersion, hash, rawLeaves, chunker, preserveMode, preserveMtime }
      const advance = progressOf(options)
      const items = itemsOf(async function* (content, path) {
        for await (const chunk of chunksOf(content, signal)) {
          yield chunk
          advance(chunk.length, path)
        }
      })
      for await (const event of add(calls.node, items, { ...settings, signal })) {
        if (event.type !== 'progress' && event.isRoot) return event.cid
      }
      throw new BarterError('bad-input', 'there was nothing to add')
    })

  return {
    add: (content, options = {}) => addRoot(options, (read) => [{ type: 'file', path: ROOT, content: read(content) }]),
    addFolder: (items, options = {}) => addRoot(options, (read) => folderItems(items, read, options)),
  }
}
