import { cidKey } from '../../common/content/keys.ts'
import { codecCodes } from '../../dag/codecs.ts'
import { unsavedUnder } from '../../dag/edit/folder-block.ts'
import type { Opened } from '../../dag/edit/folder-editor.ts'
import type { BlockSource } from '../../dag/ports.ts'
import { type FileEntry, sized } from '../../dag/unixfs/entry.ts'
import { listLinks } from '../../dag/unixfs/folder.ts'
import { TreeError } from './errors.ts'
import type { Operation } from './operation.ts'
import { namesOf } from './paths.ts'
import type { LookOptions, TreeEntry, TreeStat } from './types.ts'

/** With its true size, which a file made by hand may not state. */
export async function openPath(operation: Operation, path: string, options: LookOptions): Promise<Opened> {
  const opened = await (await operation.look(options)).open(namesOf(path))
  return opened.type === 'file' ? ((await sized(operation.reader, opened)) as FileEntry) : opened
}

export function statOf(opened: Opened): TreeStat {
  const { cid, type, cumulativeSize } = opened
  const { mode, mtime } = type === 'directory' ? opened.head : opened
  const size = type === 'directory' ? 0 : opened.size
  const target = type === 'symlink' ? opened.target : undefined
  return { cid, type, size, cumulativeSize, blocks: opened.links.length, mode, mtime, target }
}

export function asFile(opened: Opened, path: string): FileEntry {
  if (opened.type !== 'file') throw TreeError.notAFile(opened.type, path)
  return opened
}

export async function* entriesOf(
  operation: Operation,
  path: string,
  options: LookOptions & { details?: boolean },
): AsyncGenerator<TreeEntry> {
  const { reader } = operation
  const withDetails = options.details === true
  const view = await operation.look(options)
  const target = await view.get(namesOf(path))
  const folder = await view.folders.open(target)
  if (folder.type !== 'directory') throw new TreeError('ENOTDIR', `${path} is not a directory`)
  const unsaved = new Map<string, Uint8Array>()
  for (const { block } of unsavedUnder(target)) if (block) unsaved.set(cidKey(block.cid), block.bytes)
  // Leases the folder, which may be replaced and collected while it is listed.
  if (unsaved.size === 0) await reader.get(folder.cid)
  const source: BlockSource = {
    get: async (cid, options) => unsaved.get(cidKey(cid)) ?? reader.get(cid, options),
    readAheadLimit: () => reader.readAheadLimit(),
  }
  for await (const { link, entry } of listLinks(source, folder, withDetails)) {
    // The link to a raw block states its size, so it is not fetched.
    const isRaw = withDetails && link.codec === codecCodes.raw
    yield { name: link.name, cid: link.cid, details: isRaw ? { type: 'file', size: link.size ?? 0 } : entry }
  }
}
