import { BarterError, messageOf } from '../../common/errors.ts'
import { printable } from '../../common/text/printable.ts'
import { Traversal } from '../../dag/traverse.ts'
import { command } from '../framework/command.ts'
import { pathArgument, startReading } from '../shared/reading.ts'

interface Ref {
  Ref: string
  Err: string
}

const plainFormat = '<dst>'

const local = command({
  summary: 'List every block in the repo.',
  description: 'Blocks are stored by hash alone, so each is shown as a raw CID of version 1.',
  output: 'values',
  async *run(request): AsyncGenerator<Ref> {
    const { repo } = await request.node()
    for await (const cid of repo.keys('all', request.signal)) yield { Ref: request.cidText(cid), Err: '' }
  },
  text: ({ Ref }) => `${Ref}\n`,
})

export default command({
  summary: 'List the links of a block, fetching what they lead to.',
  arguments: [pathArgument('ipfs-path', 'The CID or path of a block.', true)],
  options: {
    format: {
      type: 'string',
      default: plainFormat,
      help: 'The form of a line, with <src>, <dst> and <linkname> in it.',
    },
    edges: { type: 'bool', aliases: ['e'], help: 'Print each link as `<src> -> <dst>`.' },
    unique: { type: 'bool', aliases: ['u'], help: 'Leave out blocks that were already listed.' },
    recursive: { type: 'bool', aliases: ['r'], help: 'Also list the links of the blocks below.' },
    'max-depth': { type: 'int', default: -1, help: 'With --recursive, follow at most this many links down.' },
  },
  subcommands: { local },
  output: 'values',
  async *run(request): AsyncGenerator<Ref> {
    const { edges, unique = false, recursive, 'max-depth': depth } = request.options
    if (edges && request.options.format !== plainFormat) {
      throw new BarterError('bad-input', 'using format argument with edges is not allowed')
    }
    const format = edges ? '<src> -> <dst>' : request.options.format || plainFormat
    const { reader, resolve } = await startReading(request, 'refs')
    try {
      const roots = []
      for (const path of request.args) roots.push((await resolve(path)).cid)
      const traversal = new Traversal(reader, { unique, maxDepth: recursive ? (depth < 0 ? undefined : depth) : 1 })
      for (const root of roots) {
        try {
          const links = traversal.below({ cid: root, bytes: await reader.get(root) })
          for await (const { cid, parent = root, name = '' } of traversal.read(links)) {
            const fill = (field: string): string =>
              field === '<linkname>' ? name : request.cidText(field === '<src>' ? parent : cid)
            yield { Ref: format.replace(/<(?:src|dst|linkname)>/g, fill), Err: '' }
          }
        } catch (error) {
          if (request.signal.aborted) throw error
          yield { Ref: '', Err: messageOf(error) }
        }
      }
    } finally {
      reader.close()
    }
  },
  // Tabs may be part of the user's format.
  text: ({ Ref }) => `${Ref.split('\t').map(printable).join('\t')}\n`,
  failure: ({ Err }) => Err || undefined,
})
