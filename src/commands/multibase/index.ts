import { BarterError } from '../../common/errors.ts'
import { bases } from '../cid/lists.ts'
import { type ArgumentSpec, command, type Upload } from '../framework/command.ts'
import { contentOf } from '../shared/putting.ts'
import { decode, encoderFor } from './streams.ts'

const encodedFile: ArgumentSpec = {
  name: 'encoded_file',
  help: 'A file with text in any multibase.',
  type: 'file',
  required: true,
  stdin: true,
}

const options = { b: { type: 'string', default: 'base64url', help: 'The multibase to write.' } } as const

async function* onlyFile(uploads: AsyncIterable<Upload>): AsyncGenerator<Uint8Array> {
  let count = 0
  for await (const upload of uploads) {
    if (++count > 1) break
    yield* contentOf(upload)
  }
  if (count !== 1) throw new BarterError('bad-input', 'expected one file')
}

export default command({
  summary: 'Write data as text in a multibase, and read it back. No repo is needed.',
  subcommands: {
    encode: command({
      summary: 'Write data in a multibase.',
      arguments: [{ ...encodedFile, name: 'file', help: 'A file with the data.' }],
      options,
      runsIn: 'caller',
      output: 'bytes',
      run: async ({ uploads, options }) => ({ chunks: encoderFor(options.b)(onlyFile(uploads)) }),
    }),
    decode: command({
      summary: 'Print the data that text in a multibase stands for.',
      arguments: [encodedFile],
      runsIn: 'caller',
      output: 'bytes',
      run: async ({ uploads }) => ({ chunks: decode(onlyFile(uploads)) }),
    }),
    transcode: command({
      summary: 'Write text in one multibase in another.',
      arguments: [encodedFile],
      options,
      runsIn: 'caller',
      output: 'bytes',
      run: async ({ uploads, options }) => ({ chunks: encoderFor(options.b)(decode(onlyFile(uploads))) }),
    }),
    list: bases,
  },
})
