import { addAbortListener } from 'node:events'
import type { CID } from 'multiformats/cid'
import { importSettings } from '../commands/add/settings.ts'
import { BarterError } from '../common/errors.ts'
import { type ImportItem, importItems } from '../dag/import/importer.ts'
import type { Node } from '../node/node.ts'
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

/** Ends at an abort even while the caller's content is stalled. */
async function* untilAborted<Item>(items: AsyncGenerator<Item>, signal: AbortSignal): AsyncGenerator<Item> {
  let interrupt = (_reason: unknown): void => {}
  using _listener = addAbortListener(signal, () => interrupt(signal.reason))
  try {
    for (;;) {
      signal.throwIfAborted()
      const next = await new Promise<IteratorResult<Item>>((resolve, reject) => {
        interrupt = reject
        items.next().then(resolve, reject)
      })
      if (next.done) return
      yield next.value
    }
  } finally {
    items.return(undefined).catch(() => {})
  }
}

/** Imports items that make one root, and returns it once it is durable. */
export async function addRoot(
  node: Node,
  items: Iterable<ImportItem> | AsyncIterable<ImportItem>,
  { signal, pin = true, cidVersion, rawLeaves, chunker }: AddOptions & { signal: AbortSignal },
): Promise<CID> {
  const asked = { 'cid-version': cidVersion, 'raw-leaves': rawLeaves, chunker }
  const settings = importSettings(asked, node.repo.config.Import)
  const writer = node.writer({ signal })
  try {
    let root: CID | undefined
    for await (const event of untilAborted(importItems(items, writer, settings), signal)) {
      if (event.type !== 'progress' && event.isRoot) root = event.cid
    }
    if (root === undefined) throw new BarterError('bad-input', 'there was nothing to add')
    await writer.commit([root], pin && { type: 'recursive' })
    return root
  } finally {
    await writer.close()
  }
}
