import { BarterError } from '../../common/errors.ts'
import { concatenate } from '../../node/operations/read.ts'
import { command } from '../framework/command.ts'
import { pathArgument, readStream } from '../shared/reading.ts'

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
    const { offset = 0, length } = request.options
    if (offset < 0) throw new BarterError('bad-input', 'cannot specify negative offset')
    if ((length ?? 0) < 0) throw new BarterError('bad-input', 'cannot specify negative length')
    return readStream(request, 'cat', (reading) => concatenate(reading, request.args, { offset, length }))
  },
})
