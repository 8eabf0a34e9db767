import { orAborted } from '../common/flow/until-aborted.ts'
import type { Job } from '../node/block-access.ts'
import type { FileTree } from '../node/tree/file-tree.ts'
import type { Calls } from './calls.ts'
import { entryOf, statOf } from './entries.ts'
import { checkWhole, chunksOf, modeOf, mtimeOf } from './input.ts'
import { withProgress } from './progress.ts'
import type { ReadOptions } from './types/common.ts'
import type { FilesApi, MakeOptions } from './types/files.ts'
import type { FolderLink, Ls } from './types/unixfs.ts'

const isInTree = (path: string): boolean => /^\/(?!ip(fs|ns|ld)\/[^/])/.test(path)

export function filesApi(calls: Calls): FilesApi {
  const { node } = calls
  const withTree = <Result>(
    options: MakeOptions | undefined,
    work: (tree: FileTree, job: Job & MakeOptions) => Promise<Result>,
  ): Promise<Result> =>
    calls.run(options, async (job) =>
      work(await node.tree(), { ...job, flush: options?.flush, parents: options?.parents }),
    )

  const ls = (path: string, options?: ReadOptions & { details?: boolean }): AsyncIterable<FolderLink> =>
    calls.stream(options, async function* (job) {
      const details = options?.details !== false
      for await (const entry of (await node.tree()).list(path, { ...job, details, stored: true })) {
        yield details ? entryOf(entry, entry.details) : { name: entry.name, cid: entry.cid }
      }
    })

  return {
    ls: ls as Ls<string>,
    stat: (path, options) =>
      withTree(options, async (tree, job) => statOf(await tree.stat(path, { ...job, stored: true }))),

    read: (path, options = {}) =>
      calls.stream(options, async function* (job) {
        const { offset, length } = options
        checkWhole({ offset, length })
        yield* withProgress((await node.tree()).read(path, { ...job, offset, length }), options)
      }),

    write: (path, content, options = {}) =>
      withTree(options, (tree, job) => {
        const { offset } = options
        if (offset !== 'end') checkWhole({ offset })
        const chunks = withProgress(chunksOf(content, job.signal), options)
        return tree.write(path, chunks, { ...job, offset, create: true, truncate: offset === undefined })
      }),

    cp: (from, to, options = {}) =>
      withTree(options, (tree, job) => {
        const placing = { ...job, replace: options.force ? ('file' as const) : undefined }
        if (isInTree(`${from}`)) return tree.copy(`${from}`, to, placing)
        return calls.read('files cp', from, job, async ({ resolve }, text) =>
          tree.put(to, (await resolve(text)).cid, placing),
        )
      }),

    mkdir: (path, options) => withTree(options, (tree, job) => tree.mkdir(path, job)),
    mv: (from, to, options) =>
      withTree(options, (tree, job) => tree.move(from, to, { ...job, replace: 'like-rename' })),
    rm: (path, options = {}) =>
      withTree(options, (tree, job) => tree.remove(path, { ...job, only: options.recursive ? undefined : 'file' })),
    chmod: (path, mode, options) => withTree(options, (tree, job) => tree.chmod(path, modeOf(mode), job)),
    touch: (path, options = {}) =>
      withTree(options, (tree, job) => tree.touch(path, options.mtime && mtimeOf(options.mtime), job)),

    flush: (options) =>
      withTree(options, async (tree, job) => {
        await orAborted(tree.flush(), job.signal)
        return (await tree.stat('/', { ...job, stored: true })).cid
      }),
  }
}
