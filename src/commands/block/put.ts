import { CID } from 'multiformats/cid'
import { hasherByName } from '../../common/content/hashing.ts'
import { BarterError } from '../../common/errors.ts'
import { codecByName } from '../../dag/codecs.ts'
import { command } from '../framework/command.ts'
import { bigBlockOption, checkBlockSize, mostBlockBytes, putBlocks, readWhole } from '../shared/putting.ts'

const codecsOfFormats: Record<string, string> = { v0: 'dag-pb', protobuf: 'dag-pb', cbor: 'dag-cbor' }

export default command({
  summary: 'Store bytes as one block.',
  description: 'The codec only goes into the CID; the bytes are not checked against it.',
  arguments: [
    { name: 'data', help: 'A file with the bytes.', type: 'file', required: true, variadic: true, stdin: true },
  ],
  options: {
    'cid-codec': { type: 'string', help: 'The codec of the CID, by name or number; raw if not given.' },
    mhtype: { type: 'string', help: 'The hash function. Default: Import.HashFunction.' },
    mhlen: { type: 'int', default: -1, help: 'Cut the hash to this many bytes.' },
    pin: { type: 'bool', default: false, help: 'Pin the block with all it links to.' },
    ...bigBlockOption,
    format: { type: 'string', aliases: ['f'], help: 'An older way to name the codec; v0 gives a CID of version 0.' },
  },
  output: 'values',
  async *run(request) {
    const { options } = request
    const { format, 'cid-codec': codecName = 'raw' } = options
    if (format && codecName !== 'raw') {
      throw new BarterError(
        'bad-input',
        'unable to use "format" (deprecated) and a custom "cid-codec" at the same time',
      )
    }
    const codec = codecByName(format ? (codecsOfFormats[format] ?? format) : codecName)
    const hasher = hasherByName(options.mhtype || (await request.node()).repo.config.Import.HashFunction)
    const truncate = options.mhlen < 0 ? undefined : options.mhlen
    if (format === 'v0' && (hasher.name !== 'sha2-256' || (truncate ?? 32) !== 32)) {
      throw new BarterError('bad-input', 'only a whole sha2-256 hash is allowed with CIDv0')
    }
    const stored = await putBlocks(request, options.pin, async (upload) => {
      const bytes = await readWhole(upload, (size) => checkBlockSize(size, mostBlockBytes(options)))
      return { cid: CID.create(format === 'v0' ? 0 : 1, codec, await hasher.digest(bytes, { truncate })), bytes }
    })
    for (const { cid, size } of stored) yield { Key: request.cidText(cid), Size: size }
  },
  text: ({ Key }) => `${Key}\n`,
})
