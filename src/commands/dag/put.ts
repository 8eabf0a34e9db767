import { CID } from 'multiformats/cid'
import { hasherByName } from '../../common/content/hashing.ts'
import { BarterError } from '../../common/errors.ts'
import { decodeText } from '../../common/text/text-file.ts'
import { codecByName, isJsonCodec } from '../../dag/codecs.ts'
import { transcode } from '../../dag/transcode.ts'
import { dagLimits } from '../../defaults/dag.ts'
import { command } from '../framework/command.ts'
import { bigBlockOption, checkBlockSize, mostBlockBytes, putBlocks, readWhole } from '../shared/putting.ts'

export default command({
  summary: 'Store a document as one block.',
  description: 'The codecs are dag-json, dag-cbor, dag-pb, raw, json and cbor.',
  arguments: [
    {
      name: 'object data',
      help: 'A file with the document.',
      type: 'file',
      required: true,
      variadic: true,
      stdin: true,
    },
  ],
  options: {
    'store-codec': { type: 'string', default: 'dag-cbor', help: 'The codec to store it in.' },
    'input-codec': { type: 'string', default: 'dag-json', help: 'The codec that it is written in.' },
    pin: { type: 'bool', help: 'Pin it with all it links to.' },
    hash: { type: 'string', help: 'The hash function. Default: Import.HashFunction.' },
    ...bigBlockOption,
  },
  output: 'values',
  async *run(request) {
    const { options } = request
    const from = codecByName(options['input-codec'])
    const to = codecByName(options['store-codec'])
    const hasher = hasherByName(options.hash || (await request.node()).repo.config.Import.HashFunction)
    const stored = await putBlocks(request, options.pin === true, async (upload) => {
      const input = await readWhole(upload, checkInputSize)
      const bytes = transcode(isJsonCodec(from) ? Buffer.from(decodeText(input).trim()) : input, from, to)
      checkBlockSize(bytes.length, mostBlockBytes(options))
      return { cid: CID.createV1(to, await hasher.digest(bytes)), bytes }
    })
    for (const { cid } of stored) yield { Cid: { '/': request.cidText(cid) } }
  },
  text: ({ Cid }) => `${Cid['/']}\n`,
})

function checkInputSize(size: number): void {
  if (size > dagLimits.documentBytes) {
    throw new BarterError(
      'limit',
      `the document is larger than ${dagLimits.documentBytes} bytes, too large for one block`,
    )
  }
}
