import { pipeline } from 'node:stream'
import { createGzip } from 'node:zlib'
import { lastName, parsePath } from '../../common/content/ipfs-path.ts'
import { BarterError } from '../../common/errors.ts'
import { readFile } from '../../dag/unixfs/file.ts'
import { readTar } from '../../dag/unixfs/tar.ts'
import { command } from '../framework/command.ts'
import { pathArgument, readStream } from '../shared/reading.ts'

export default command({
  summary: 'Save a file or folder to disk.',
  description:
    'It is saved under the last name in its path, unless --output says otherwise. The API answers with a tar archive.',
  arguments: [pathArgument('ipfs-path', 'The CID or path of a file or folder.')],
  options: {
    output: { type: 'string', aliases: ['o'], help: 'Where to save it.' },
    archive: { type: 'bool', aliases: ['a'], help: 'Save a tar archive.' },
    compress: { type: 'bool', aliases: ['C'], help: 'Compress the file or the archive with gzip.' },
    'compression-level': { type: 'int', aliases: ['l'], help: 'From 1 (fastest) to 9 (smallest).' },
    update: { type: 'bool', help: 'Fetch and write only what differs from the files that are there.' },
    delete: { type: 'bool', help: 'With --update, remove what the new tree lacks.' },
    'dry-run': { type: 'bool', help: 'With --update, list the changes and make none.' },
    progress: { type: 'bool', aliases: ['p'], help: 'Show a progress bar; on by default on a terminal.' },
  },
  output: 'bytes',
  async run(request) {
    const { archive, compress, 'compression-level': level } = request.options
    if (compress && level !== undefined && (level < 1 || level > 9)) {
      throw new BarterError('bad-input', 'compression level must be between 1 and 9')
    }
    const [path = ''] = request.args
    return readStream(request, 'get', async ({ reader, entry }) => {
      const root = await entry(path, true)
      const length = root.type === 'directory' ? root.cumulativeSize : root.size
      reader.expectBytes(length)
      if (compress && !archive) {
        if (root.type !== 'file')
          throw new BarterError('bad-input', 'file is not regular: add --archive to compress it')
        return { chunks: gzipped(readFile(reader, root), level), length, contentType: 'application/gzip' }
      }
      const tar = readTar(reader, root, lastName(parsePath(path)))
      if (compress) return { chunks: gzipped(tar, level), length, contentType: 'application/gzip' }
      return { chunks: tar, length, contentType: 'application/x-tar' }
    })
  },
})

async function* gzipped(chunks: AsyncIterable<Uint8Array>, level: number | undefined): AsyncGenerator<Uint8Array> {
  // A failure destroys the last stream too, and so is thrown by the loop over it.
  yield* pipeline(chunks, createGzip({ level }), () => {})
}
