import { BarterError } from '../common/errors.ts'
import type { FileEntry } from '../dag/unixfs/entry.ts'
import type { ByteRange } from '../dag/unixfs/file.ts'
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
    const { readFile } = await import('../dag/unixfs/file.ts')
    return readStream(request, 'cat', async ({ reader, entry }) => {
      const ranges: [FileEntry, ByteRange][] = []
      let total = 0
      for (const path of request.args) {
        if (left === 0) break
        const found = await entry(path)
        if (found.type === 'directory') throw new BarterError('bad-input', 'this dag node is a directory')
        const file: FileEntry =
          found.type === 'file'
            ? found
            : { ...found, type: 'file', data: Buffer.from(found.target), links: [], partSizes: [] }
        const length = Math.min(Math.max(file.size - offset, 0), left)
        ranges.push([file, { offset, length }])
        offset = Math.max(offset - file.size, 0)
        left -= length
        total += length
      }
      reader.expectBytes(total)
      async function* chunks(): AsyncGenerator<Uint8Array> {
        for (const [file, range] of ranges) yield* readFile(reader, file, range)
      }
      return { chunks: chunks(), length: total }
    })
  },
})
