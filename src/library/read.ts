import { lastName, parsePath } from '../common/content/ipfs-path.ts'
import { BarterError } from '../common/errors.ts'
import { codecCodes } from '../dag/codecs.ts'
import { readFile } from '../dag/unixfs/file.ts'
import { listLinks } from '../dag/unixfs/folder.ts'
import { readTar } from '../dag/unixfs/tar.ts'
import type { Calls } from './calls.ts'
import { entryOf, statOf } from './entries.ts'
import { checkWhole } from './input.ts'
import { progressOf, withProgress } from './progress.ts'
import type { Path, ReadOptions } from './types/common.ts'
import type { BarterNode } from './types/node.ts'
import type { FolderLink, Ls } from './types/unixfs.ts'

export function readApi(calls: Calls): Pick<BarterNode, 'cat' | 'ls' | 'stat' | 'resolve' | 'save'> {
  const ls = (path: Path, options?: ReadOptions & { details?: boolean }): AsyncIterable<FolderLink> =>
    calls.readStream('ls', path, options, async function* ({ reader, entry }, text) {
      const { cid, type } = await entry(text)
      if (type !== 'directory') throw new BarterError('bad-input', `${path} is a ${type}, not a directory`)
      const details = options?.details !== false
      for await (const { link, entry } of listLinks(reader, { cid, bytes: await reader.get(cid) }, details)) {
        // The link to a raw block states its size, so it is not fetched.
        const found = link.codec === codecCodes.raw ? ({ type: 'file', size: link.size ?? 0 } as const) : entry
        yield details ? entryOf(link, found) : { name: link.name, cid: link.cid }
      }
    })

  return {
    ls: ls as Ls,
    stat: (path, options) => calls.read('stat', path, options, async ({ entry }, text) => statOf(await entry(text))),
    resolve: (path, options) =>
      calls.read('resolve', path, options, async ({ resolve }, text) => (await resolve(text)).cid),

    cat: (path, options = {}) =>
      calls.readStream('cat', path, options, async function* ({ reader, entry }, text) {
        const { offset = 0, length } = options
        checkWhole({ offset, length })
        const file = await entry(text, offset === 0 && length === undefined)
        if (file.type !== 'file') throw new BarterError('bad-input', `${path} is a ${file.type}, not a file`)
        const totalBytes = Math.max(0, Math.min(file.size - offset, length ?? Infinity))
        reader.expectBytes(totalBytes)
        yield* withProgress(readFile(reader, file, { offset, length }), options, totalBytes)
      }),

    save: (path, target, options) =>
      calls.read('get', path, options, async ({ reader, entry }, text, { signal }) => {
        if (typeof target !== 'string' || target === '') throw new BarterError('bad-input', 'the target must be a path')
        const { extractTar } = await import('../common/system/extract/extract.ts')
        const root = await entry(text, true)
        const totalBytes = root.type === 'directory' ? root.cumulativeSize : root.size
        reader.expectBytes(totalBytes)
        const advance = progressOf(options, totalBytes)
        await extractTar(readTar(reader, root, lastName(parsePath(text))), target, (bytes, file) => {
          advance(bytes, file)
          // What was read ahead would otherwise still be written.
          signal.throwIfAborted()
        })
      }),
  }
}
