import type { CID } from 'multiformats/cid'
import { BarterError } from '../common/errors.ts'
import type { ImportItem } from '../dag/import/importer.ts'
import type { Node } from '../node/node.ts'
import { add } from '../node/operations/add.ts'
import type { AddOptions, Content, FolderFile } from './types.ts'

async function* chunksOf(content: Content): AsyncGenerator<Uint8Array> {
  if (typeof content === 'string') yield Buffer.from(content)
  else if (content instanceof Uint8Array) yield content
  else yield* content
}

export function fileItems(content: Content): ImportItem[] {
  return [{ type: 'file', path: 'file', content: chunksOf(content) }]
}

export async function* folderItems(
  files: Iterable<FolderFile> | AsyncIterable<FolderFile>,
): AsyncGenerator<ImportItem> {
  yield { type: 'directory', path: 'folder' }
  for await (const { path, content } of files)
    yield { type: 'file', path: `folder/${path}`, content: chunksOf(content) }
}

/** Imports items that make one root, and returns it once it is durable. */
export async function addRoot(
  node: Node,
  items: Iterable<ImportItem> | AsyncIterable<ImportItem>,
  { signal, pin = true, cidVersion, rawLeaves, chunker }: AddOptions & { signal: AbortSignal },
): Promise<CID> {
  for await (const event of add(node, items, { signal, pin, cidVersion, rawLeaves, chunker })) {
    if (event.type !== 'progress' && event.isRoot) return event.cid
  }
  throw new BarterError('bad-input', 'there was nothing to add')
}
