import { oneChunk } from '../../common/flow/one-chunk.ts'
import { printable } from '../../common/text/printable.ts'
import { codecByName } from '../../dag/codecs.ts'
import { transcodeBlock } from '../../dag/transcode.ts'
import { exportCar } from '../../node/operations/car.ts'
import { command } from '../framework/command.ts'
import { pathArgument, readStream, readValue } from '../shared/reading.ts'
import importCar from './import.ts'
import put from './put.ts'
import stat from './stat.ts'

const refArgument = pathArgument('ref', 'A CID, or a path that may lead through blocks and into one.')

const get = command({
  summary: 'Print a block, or a value in one, as a document.',
  arguments: [refArgument],
  options: { 'output-codec': { type: 'string', default: 'dag-json', help: 'The codec to print it in.' } },
  output: 'bytes',
  async run(request) {
    const codec = codecByName(request.options['output-codec'])
    return readValue(request, 'dag get', async ({ reader, resolve }) => {
      const { cid, remainder } = await resolve(request.args[0] ?? '')
      const block = { cid, bytes: await reader.get(cid) }
      const { renderings } = await request.node()
      return {
        chunks: oneChunk(await renderings.render(block, request.signal, () => transcodeBlock(block, remainder, codec))),
      }
    })
  },
})

const resolve = command({
  summary: 'Print the last block on a path, and the part of the path inside it.',
  arguments: [refArgument],
  output: 'value',
  async run(request) {
    const { cid, remainder } = await readValue(request, 'dag resolve', (reading) =>
      reading.resolve(request.args[0] ?? ''),
    )
    return { Cid: { '/': request.cidText(cid) }, RemPath: remainder.map((segment) => `/${segment}`).join('') }
  },
  text: ({ Cid, RemPath }) => `${Cid['/']}${printable(RemPath)}`,
})

const exportCommand = command({
  summary: 'Write a DAG to standard output as a CAR file.',
  description: 'The CAR is of version 1, with each block once, depth first.',
  arguments: [pathArgument('root', 'The CID or path of a DAG.')],
  options: {
    progress: { type: 'bool', aliases: ['p'], help: 'Show a progress bar; on by default on a terminal.' },
    'local-only': { type: 'bool', help: 'Fetch nothing, and leave out blocks that are not here.' },
  },
  output: 'bytes',
  async run(request) {
    const skipMissing = request.options['local-only'] === true
    return readStream({ ...request, offline: request.offline || skipMissing }, 'dag export', async (reading) => {
      const chunks = await exportCar(reading, request.args[0] ?? '', { skipMissing })
      return { chunks, contentType: 'application/vnd.ipld.car' }
    })
  },
})

export default command({
  summary: 'Work with DAGs of any codec, and with CAR files.',
  subcommands: { export: exportCommand, get, import: importCar, put, resolve, stat },
})
