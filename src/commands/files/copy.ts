import { posix } from 'node:path'
import { formatPath, parsePath } from '../../common/content/ipfs-path.ts'
import { BarterError, codeOf } from '../../common/errors.ts'
import { codecCodes } from '../../dag/codecs.ts'
import { cleanPath } from '../../node/tree/paths.ts'
import { startReading } from '../shared/reading.ts'
import { change, flushOption, isContentPath, parentsOption, treePath, useTree, within } from './shared.ts'

export const cp = change({
  summary: 'Link a file or folder into the tree, or copy within it.',
  description: 'Only its first block is fetched. The rest is fetched when it is read, and kept from then on.',
  arguments: [
    treePath('An /ipfs/ or /ipns/ path, or one in the tree.', 'source'),
    treePath("The new path; one that ends in / gets the source's name.", 'dest'),
  ],
  options: { force: { type: 'bool', help: 'Replace a file that is there.' }, ...parentsOption, ...flushOption },
  async run(request): Promise<void> {
    const [given = '', dest = ''] = request.args
    const isContent = isContentPath(given)
    const source = isContent ? formatPath(parsePath(given)) : cleanPath(given).replace(/\/$/, '')
    const path = cleanPath(dest).replace(/\/$/, () => `/${posix.basename(source)}`)
    const [tree, job] = await useTree(request)
    const options = {
      ...job,
      parents: request.options.parents,
      replace: request.options.force ? ('file' as const) : undefined,
    }
    const unreadable = within(`cp: cannot get node from path ${source}`)
    const misplaced = (error: unknown): never =>
      within(codeOf(error) === 'EISDIR' ? 'cp: cannot unlink existing file' : `cp: cannot put node in path ${path}`)(
        error,
      )
    if (!isContent) {
      await tree.stat(source || '/', job).catch(unreadable)
      return tree.copy(source || '/', path, options).catch(misplaced)
    }
    using reading = await startReading({ ...request, args: [source] }, 'files cp')
    const { cid } = await reading.resolve(source).catch(unreadable)
    if (cid.code !== codecCodes.raw && cid.code !== codecCodes['dag-pb'])
      throw new BarterError('bad-input', 'cp: source must be a valid UnixFS (dag-pb or raw codec)')
    await tree.put(path, cid, options).catch((error: unknown) => (codeOf(error) ? misplaced(error) : unreadable(error)))
  },
})

export const mv = change({
  summary: 'Move or rename a file or folder.',
  arguments: [
    treePath('What to move.', 'source'),
    treePath('The new path, where a file is replaced, or a folder to move it into.', 'dest'),
  ],
  options: flushOption,
  async run(request): Promise<void> {
    const [source = '', dest = ''] = request.args.map(cleanPath)
    const [tree, job] = await useTree(request)
    const name = posix.basename(source)
    const path = dest.endsWith('/') ? dest + name : dest
    const there = await tree
      .stat(path, job)
      .catch((error: unknown) => (codeOf(error) ? undefined : Promise.reject(error)))
    const isInto = there?.type === 'directory' && posix.resolve(path) !== posix.resolve(source)
    await tree.move(source, isInto ? `${path}/${name}` : path, { ...job, replace: isInto ? undefined : 'file' })
  },
})
