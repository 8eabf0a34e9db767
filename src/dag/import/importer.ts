import { quote } from '../../common/content/ipfs-path.ts'
import { BarterError } from '../../common/errors.ts'
import type { BlockSink } from '../ports.ts'
import { type Attributes, unixfsTypes } from '../unixfs/data.ts'
import { checkName, checkPathSize } from '../unixfs/names.ts'
import { BlockMaker, type Made } from './block-maker.ts'
import { importFile } from './file.ts'
import type { ImportSettings } from './settings.ts'
import { type MadeFolder, Tree } from './tree.ts'

/** A file, folder or symlink to import. Folders on its path need not be given. A file without a path is named by its CID. */
export type ImportItem = Attributes & { path: string } & (
    | { type: 'file'; content: AsyncIterable<Uint8Array>; absolutePath?: string }
    | { type: 'directory' }
    | { type: 'symlink'; target: string }
    /** A file or a whole folder as an earlier import with the same settings made it. */
    | { type: 'kept'; made: Made }
  )

export type ImportEvent = {
  path: string
  /** What the root that this belongs to came with. */
  rootAttributes: Attributes & { isSymlink?: boolean }
} & (
  | { type: 'progress'; bytes: number }
  | ({ type: 'file' | 'folder'; isRoot: boolean; isNamedByCid?: boolean } & Made)
)

interface Root {
  name: string
  given: Attributes
  tree: Tree
}

/**
 * Turns items into UnixFS DAGs, with the CIDs that Kubo gives them. Items that follow each other and share their
 * first name make one root; with `wrap`, all go into one folder without a name. So do all that follow such a folder.
 */
export async function* importItems(
  items: AsyncIterable<ImportItem> | Iterable<ImportItem>,
  sink: BlockSink,
  settings: ImportSettings,
  wrap = false,
): AsyncGenerator<ImportEvent> {
  const maker = new BlockMaker(settings, sink)
  const openRoot = (name: string, given: Attributes = {}): Root => {
    return { name, given, tree: new Tree(maker, name, settings.attributesOf(given)) }
  }
  let root = wrap ? openRoot('') : undefined
  let isInUnnamedRoot = wrap
  for await (const item of items) {
    const names = namesOf(item.path)
    const path = names.join('/')
    const given = { mode: item.mode, mtime: item.mtime }
    if (!isInUnnamedRoot) {
      const rootName = names.shift() ?? ''
      if (root && (root.name !== rootName || names.length === 0)) {
        yield* finishRoot(root)
        root = undefined
      }
      if (names.length > 0) root ??= openRoot(rootName)
      else if (item.type === 'directory') root = openRoot(rootName, given)
      isInUnnamedRoot = root?.name === ''
    }
    if (item.type === 'directory') {
      if (names.length > 0) root?.tree.addFolder(names, settings.attributesOf(given))
    } else if (item.type === 'kept') {
      sink.inherit?.(item.made.cid)
      if (root) root.tree.add(names.slice(0, -1), names.at(-1) ?? '', item.made)
      else yield { type: 'folder', ...item.made, path, isRoot: true, rootAttributes: given }
    } else {
      const rootAttributes = root?.given ?? { ...given, isSymlink: item.type === 'symlink' }
      const made = yield* importLeaf(maker, item, { path, rootAttributes })
      root?.tree.add(names.slice(0, -1), names.at(-1) ?? made.cid.toString(), made)
      yield {
        type: 'file',
        ...made,
        path: path || made.cid.toString(),
        isNamedByCid: !path,
        isRoot: !root,
        rootAttributes,
      }
    }
    if (root) yield* folderEvents(root, root.tree.trim(names))
  }
  if (root) yield* finishRoot(root)
}

function namesOf(path: string): string[] {
  const names = path.split('/').filter((name) => name !== '' && name !== '.')
  checkPathSize(path, names.length)
  names.forEach(checkName)
  return names
}

async function* importLeaf(
  maker: BlockMaker,
  item: Exclude<ImportItem, { type: 'directory' | 'kept' }>,
  about: Pick<ImportEvent, 'path' | 'rootAttributes'>,
): AsyncGenerator<ImportEvent, Made> {
  const { noCopy, attributesOf } = maker.settings
  const attributes = attributesOf(item)
  if (item.type === 'symlink') {
    return maker.node({ type: unixfsTypes.symlink, data: Buffer.from(item.target), mtime: attributes.mtime })
  }
  if (noCopy && !item.absolutePath) {
    throw new BarterError(
      'bad-input',
      `missing file path or URL, can't create filestore reference${item.path ? ` to ${quote(item.path)}` : ''}`,
    )
  }
  const file = importFile(maker, {
    content: item.content,
    attributes,
    originPath: noCopy ? item.absolutePath : undefined,
  })
  return yield* mapYields(file, (bytes) => ({ type: 'progress', bytes, ...about }))
}

async function* finishRoot(root: Root): AsyncGenerator<ImportEvent> {
  const made = yield* folderEvents(root, root.tree.finish())
  yield { type: 'folder', ...made, path: root.name, isRoot: true, rootAttributes: root.given }
}

function folderEvents<Result>(
  root: Root,
  folders: AsyncGenerator<MadeFolder, Result>,
): AsyncGenerator<ImportEvent, Result> {
  return mapYields(folders, (folder) => ({ type: 'folder', ...folder, isRoot: false, rootAttributes: root.given }))
}

/** Like a `for await` loop, but it keeps the generator's result. */
async function* mapYields<Value, Result>(
  values: AsyncGenerator<Value, Result>,
  toEvent: (value: Value) => ImportEvent,
): AsyncGenerator<ImportEvent, Result> {
  try {
    for (;;) {
      const next = await values.next()
      if (next.done) return next.value
      yield toEvent(next.value)
    }
  } finally {
    await values.return(undefined as Result)
  }
}
