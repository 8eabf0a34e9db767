import { BarterError, codeOf } from '../../common/errors.ts'
import { cleanPath } from '../../node/tree/paths.ts'
import { command } from '../framework/command.ts'
import { SummaryError } from '../shared/summary-error.ts'
import { change, flushOption, formatFrom, formatOptions, parentsOption, treePath, useTree } from './shared.ts'

export const mkdir = change({
  summary: 'Make a folder.',
  arguments: [treePath('The new folder. With --parents, it may exist.')],
  options: { ...parentsOption, ...formatOptions, ...flushOption },
  async run(request): Promise<void> {
    const { args, options } = request
    const [tree, job] = await useTree(request)
    await tree.mkdir(args[0] ?? '', { ...job, parents: options.parents, format: formatFrom(options) })
  },
})

export const rm = command({
  summary: 'Remove files and folders from the tree.',
  arguments: [{ ...treePath('What to remove.'), variadic: true }],
  options: {
    recursive: { type: 'bool', aliases: ['r'], help: 'Remove folders too, with all that is in them.' },
    force: { type: 'bool', help: 'As --recursive, and a path that does not exist is no error.' },
    ...flushOption,
  },
  output: 'values',
  /** As in Kubo, each failure is a value, and an error follows them. */
  async *run(request): AsyncGenerator<string> {
    const { recursive, force, flush } = request.options
    if (!flush) {
      const message = 'files rm always flushes for safety. The --flush flag cannot be set to false for this command'
      throw new BarterError('bad-input', message)
    }
    const [tree, job] = await useTree(request)
    const failures: string[] = []
    for (const path of request.args) {
      await tree.remove(path, { ...job, only: recursive || force ? undefined : 'file' }).catch((error: unknown) => {
        if (!(error instanceof BarterError) || request.signal.aborted) throw error
        if (force && codeOf(error) === 'ENOENT') return
        failures.push(`${path.startsWith('/') ? cleanPath(path) : `${path} is not a valid path`}: ${error.message}`)
      })
    }
    yield* failures
    if (failures.length > 0) throw new SummaryError("can't remove some files")
  },
  failure: (message) => message,
})

export const flush = command({
  summary: 'Print the CID of a path, once all its blocks can be read.',
  arguments: [{ name: 'path', help: 'The root, unless given.' }],
  options: flushOption,
  output: 'value',
  async run(request): Promise<{ Cid: string }> {
    const [tree, job] = await useTree(request)
    await tree.flush()
    const { cid } = await tree.stat(`/${request.args[0] ?? ''}`, { ...job, stored: true })
    return { Cid: request.cidText(cid) }
  },
  text: (flushed) => `${JSON.stringify(flushed)}\n`,
})
