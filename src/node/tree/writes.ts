import { cidKey } from '../../common/content/keys.ts'
import { emptyFile, type FileBlock, FileEditor } from '../../dag/edit/file-editor.ts'
import type { Target } from '../../dag/edit/folder-block.ts'
import { formatOf } from '../../dag/edit/format.ts'
import { BlockMaker, type Made } from '../../dag/import/block-maker.ts'
import type { ImportSettings } from '../../dag/import/settings.ts'
import { type Attributes, type Mtime, unixfsTypes } from '../../dag/unixfs/data.ts'
import { checkName } from '../../dag/unixfs/names.ts'
import { noSuchFile, TreeError } from './errors.ts'
import type { Operation } from './operation.ts'
import { pathOf } from './paths.ts'
import { asFile } from './reads.ts'
import type { WriteOptions } from './types.ts'

export function now(): Mtime {
  const ms = Date.now()
  return { secs: BigInt(Math.floor(ms / 1000)), nsecs: (ms % 1000) * 1e6 }
}

export function targetOf({ cid, size }: Made): Target {
  return { key: cidKey(cid), size }
}

export async function makeSymlink(
  { sink }: Operation,
  settings: ImportSettings,
  { target, mode, mtime }: Attributes & { target?: string },
): Promise<Target> {
  const message = { type: unixfsTypes.symlink, data: Buffer.from(target ?? ''), mode, mtime }
  return targetOf(await new BlockMaker(settings, sink).node(message))
}

/** Puts a new version in the place of the one that it was made from. */
export function replaceVersion(
  operation: Operation,
  names: string[],
  base: Target | undefined,
  made: Target,
  parents?: ImportSettings,
): Promise<void> {
  return operation.change(async (draft) => {
    if (parents) await draft.makeFolders(names.slice(0, -1), parents)
    if ((await draft.find(names))?.key !== base?.key)
      throw new TreeError('EBUSY', `${pathOf(names)} was moved, removed or replaced while it was written`)
    await draft.set(names, made)
  })
}

/** Makes the file's new blocks beside the tree, however long that takes, and changes the tree only at the end. */
export async function editFile(
  operation: Operation,
  defaults: ImportSettings,
  names: string[],
  { create, parents, format, rawLeaves }: WriteOptions,
  edit: (editor: FileEditor, file: FileBlock) => Promise<void>,
): Promise<void> {
  const view = operation.view()
  const forNew = { ...defaults, ...format }
  if (parents) await view.makeFolders(names.slice(0, -1), forNew)
  const base = await view.find(names)
  const cid = base && asFile(await view.folders.open(base), pathOf(names)).cid
  if (cid) {
    operation.job.keep(cid)
  } else {
    if (!create) throw noSuchFile()
    await view.parentOf(names)
    checkName(names.at(-1) as string)
  }
  const settings = cid ? { ...defaults, ...formatOf(cid) } : forNew
  const editor = new FileEditor(operation.reader, operation.sink, {
    ...settings,
    rawLeaves: rawLeaves ?? settings.cidVersion === 1,
  })
  const file = cid ? await editor.open(cid) : emptyFile(settings)
  await edit(editor, file)
  await replaceVersion(operation, names, base, targetOf(await editor.finish(file)), parents ? forNew : undefined)
}
