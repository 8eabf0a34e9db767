import { BarterError } from '../common/errors.ts'
import type { Part } from '../dag/read-ahead.ts'
import { command } from './command.ts'
import { pathArgument, readStream } from './reading.ts'

export default command({
  summary: 'Write the content of files to standard output.',
  description:
    'Blocks that are not here are fetched from peers. With several paths, the files follow each other. A symlink gives its target.',
  arguments: [pathArgument('ipfs-path', 'The CID or path of a file.', true)],
  options: {
    offset: { type: 'int', aliases: ['o'], help: 'Start at this byte.' },
    length: { type: 'int', aliases: ['l'], help: 'Write at most this many bytes.' },
    progress: { type: 'bool', aliases: ['p'], help: 'Show a progress bar; on by default on a terminal.' },
  },
  output: 'bytes',
  async run(request) {
    let { offset = 0, length: left = Number.POSITIVE_INFINITY } = request.options
    if (offset < 0) throw new BarterError('bad-input', 'cannot specify negative offset')
    if (left < 0) throw new BarterError('bad-input', 'cannot specify negative length')
    const [{ readInOrder }, { contentParts, pieceStep }, { cidKey }] = await Promise.all([
      import('../dag/read-ahead.ts'),
      import('../dag/unixfs/file.ts'),
      import('../dag/cid-key.ts'),
    ])
    return readStream(request, 'cat', async ({ reader, entry }) => {
      const parts: Part<Uint8Array>[][] = []
      let total = 0
      for (const path of request.args) {
        if (left === 0) break
        const file = await entry(path)
        if (file.type === 'directory') throw new BarterError('bad-input', 'this dag node is a directory')
        const { cid, size } = file
        const span = { start: Math.min(offset, size), end: Math.min(offset + left, size), depth: 0 }
        if (file.type === 'symlink') parts.push([{ value: Buffer.from(file.target).subarray(span.start, span.end) }])
        else if (parts.length === 0) parts.push(contentParts(file, span))
        // The first blocks of further files are read again at their turn, so that many files take no more memory.
        else parts.push([pieceStep(cidKey(cid), { ...span, size, branch: file.links.length > 0 }, contentParts)])
        offset -= span.start
        left -= span.end - span.start
        total += span.end - span.start
      }
      reader.expectBytes(total)
      return { chunks: readInOrder(reader, parts.flat()), length: total }
    })
  },
})
