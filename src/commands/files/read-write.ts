import { BarterError } from '../../common/errors.ts'
import { TreeError } from '../../node/tree/errors.ts'
import { cleanPath } from '../../node/tree/paths.ts'
import { command, type Upload } from '../framework/command.ts'
import { contentOf } from '../shared/putting.ts'
import { change, flushOption, formatFrom, formatOptions, parentsOption, treePath, useTree, within } from './shared.ts'

function refuse(message: string): never {
  throw new BarterError('bad-input', message)
}

export const read = command({
  summary: 'Print a file of the tree, or a range of it.',
  arguments: [treePath('The file.')],
  options: {
    offset: { type: 'int', aliases: ['o'], help: 'The byte to begin at.' },
    count: { type: 'int', aliases: ['n'], help: 'The most bytes to print.' },
    ...flushOption,
  },
  output: 'bytes',
  async run(request) {
    const { offset = 0, count } = request.options
    const path = cleanPath(request.args[0] ?? '')
    const [tree, job] = await useTree(request)
    const { type, size } = await tree.stat(path, job).catch(within(path))
    if (type !== 'file') throw TreeError.notAFile(type, path)
    if (offset < 0) refuse('cannot specify negative offset')
    if (offset > size) refuse(`offset was past end of file (${offset} > ${size})`)
    if (count !== undefined && count < 0) refuse("cannot specify negative 'count'")
    return { chunks: tree.read(path, { ...job, offset, length: count }) }
  },
})

/** The first `count` bytes of the first upload. */
async function* firstUpload(uploads: AsyncIterable<Upload>, count: number): AsyncGenerator<Uint8Array> {
  for await (const upload of uploads) {
    let left = count
    for await (const chunk of contentOf(upload)) {
      yield chunk.subarray(0, left)
      left -= chunk.length
      if (left <= 0) break
    }
    return
  }
  refuse('expected a file argument')
}

export const write = change({
  summary: 'Write to a file of the tree.',
  description:
    "Only the blocks that change are read. The file has the trickle layout, so its CID is not that of 'add'.",
  arguments: [
    treePath('The file.'),
    { name: 'data', help: 'What to write.', type: 'file', required: true, stdin: true },
  ],
  options: {
    offset: { type: 'int', aliases: ['o'], help: 'The byte to begin at. Past the end, the gap reads as zeros.' },
    create: { type: 'bool', aliases: ['e'], help: 'Make the file if it does not exist.' },
    ...parentsOption,
    truncate: { type: 'bool', aliases: ['t'], help: 'Empty the file first.' },
    count: { type: 'int', aliases: ['n'], help: 'The most bytes to write.' },
    'raw-leaves': { type: 'bool', help: 'Store new leaves as raw blocks, as is the default with CID version 1.' },
    ...formatOptions,
    ...flushOption,
  },
  async run(request): Promise<void> {
    const { args, options, uploads } = request
    const { offset = 0, count = Number.POSITIVE_INFINITY, create, parents, truncate, 'raw-leaves': rawLeaves } = options
    const format = formatFrom(options)
    if (offset < 0) refuse('cannot have negative write offset')
    if (count < 0) refuse('cannot have negative byte count')
    const [tree, job] = await useTree(request)
    const [path = ''] = args
    const how = { offset, create: create && !path.endsWith('/'), parents, truncate, rawLeaves, format }
    await tree.write(path, firstUpload(uploads, count), { ...job, ...how })
  },
})
