import type { CID } from 'multiformats/cid'
import type { Block } from '../../common/content/block.ts'
import { oneChunk } from '../../common/flow/one-chunk.ts'
import type { Reading } from '../../node/operations/read.ts'
import { command } from '../framework/command.ts'
import { pathArgument, readValue } from '../shared/reading.ts'
import put from './put.ts'

const blockArgument = pathArgument('cid', 'The CID or path of a block.')

async function blockAt({ reader, resolve }: Reading, [path = '']: string[]): Promise<Block> {
  const { cid } = await resolve(path)
  return { cid, bytes: await reader.get(cid) }
}

const get = command({
  summary: "Write a block's bytes to standard output.",
  arguments: [blockArgument],
  output: 'bytes',
  async run(request) {
    const { bytes } = await readValue(request, 'block get', (reading) => blockAt(reading, request.args))
    return { chunks: oneChunk(bytes), contentType: 'application/vnd.ipld.raw' }
  },
})

const stat = command({
  summary: "Print a block's CID and size.",
  arguments: [blockArgument],
  output: 'value',
  async run(request) {
    const { cid, bytes } = await readValue(request, 'block stat', (reading) => blockAt(reading, request.args))
    return { Key: request.cidText(cid), Size: bytes.length }
  },
  text: ({ Key, Size }) => `Key: ${Key}\nSize: ${Size}\n`,
})

const rm = command({
  summary: 'Remove blocks that nothing needs.',
  description: 'A block under a pin, or one that a running command needs, stays.',
  arguments: [{ name: 'cid', help: 'The CID or path of a block.', required: true, variadic: true }],
  options: {
    force: { type: 'bool', aliases: ['f'], help: 'Take a block that is not here as removed.' },
    quiet: { type: 'bool', aliases: ['q'], help: 'Report only failures.' },
  },
  output: 'values',
  async *run(request): AsyncGenerator<{ Hash: string; Error?: string }> {
    const { force, quiet } = request.options
    const cids: CID[] = []
    await readValue(request, 'block rm', async ({ resolve }) => {
      for (const path of request.args) cids.push((await resolve(path)).cid)
    })
    for await (const { cid, refusal } of (await request.node()).repo.remove(cids, request.signal)) {
      const Hash = request.cidText(cid)
      if (typeof refusal === 'object') yield { Hash, Error: refusal.reason }
      else if (refusal && !force) yield { Hash, Error: `ipld: could not find ${cid}` }
      else if (!quiet) yield { Hash }
    }
  },
  text: ({ Hash }) => `removed ${Hash}\n`,
  failure: (removal) => removal.Error && `cannot remove ${removal.Hash}: ${removal.Error}`,
})

export default command({ summary: 'Work with single blocks.', subcommands: { get, put, rm, stat } })
