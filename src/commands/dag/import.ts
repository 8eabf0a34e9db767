import type { CID } from 'multiformats/cid'
import { BarterError } from '../../common/errors.ts'
import { readCar } from '../../dag/car/read.ts'
import type { Writer } from '../../node/block-access.ts'
import { checkRootCount } from '../../node/operations/put.ts'
import { command } from '../framework/command.ts'
import { awaitAnnouncement, fastProvideOptions } from '../shared/fast-provide.ts'
import { bigBlockOption, contentOf, mostBlockBytes } from '../shared/putting.ts'

interface ImportOutput {
  Root?: { Cid: { '/': string }; PinErrorMsg: string }
  Stats?: { BlockCount: number; BlockBytesCount: number }
}

export default command({
  summary: 'Store the blocks of CAR files, and pin their roots.',
  description:
    'It reads versions 1 and 2, and checks each block against its CID. A root is pinned only if all its blocks are here; nothing is fetched.',
  arguments: [{ name: 'path', help: 'A CAR file.', type: 'file', required: true, variadic: true, stdin: true }],
  options: {
    'pin-roots': { type: 'bool', help: 'Pin the roots; on by default.' },
    'local-only': { type: 'bool', help: 'Take a CAR that lacks blocks, and pin nothing.' },
    silent: { type: 'bool', help: 'Print nothing.' },
    stats: { type: 'bool', help: 'Print how many blocks and bytes were read.' },
    ...fastProvideOptions,
    ...bigBlockOption,
  },
  output: 'values',
  async *run(request): AsyncGenerator<ImportOutput> {
    const { options, signal } = request
    if (options['local-only'] && options['pin-roots']) {
      throw new BarterError(
        'bad-input',
        '--local-only implies --pin-roots=false and cannot be combined with --pin-roots=true',
      )
    }
    const writer = (await request.node()).writer({ signal, announcesAtOnce: options['fast-provide-root'] })
    try {
      const roots = new Map<string, CID>()
      const Stats = { BlockCount: 0, BlockBytesCount: 0 }
      for await (const upload of request.uploads) {
        const car = await readCar(contentOf(upload), mostBlockBytes(options))
        for (const root of car.roots) checkRootCount(roots.set(root.toString(), root).size)
        for await (const block of car.blocks) {
          signal.throwIfAborted()
          await writer.put(block)
          Stats.BlockCount++
          Stats.BlockBytesCount += block.bytes.length
        }
      }
      await writer.commit([], false)
      const pinned = options['pin-roots'] ?? !options['local-only']
      for (const [key, root] of pinned ? roots : []) {
        signal.throwIfAborted()
        const PinErrorMsg = await pinProblem(writer, root)
        if (PinErrorMsg) roots.delete(key)
        yield { Root: { Cid: { '/': request.cidText(root) }, PinErrorMsg } }
      }
      if (options.stats) yield { Stats }
      await awaitAnnouncement(request, roots.values(), { pinned })
    } finally {
      await writer.close()
    }
  },
  text({ Root, Stats }, { options }) {
    if (options.silent) return ''
    if (Root) return `Pinned root\t${Root.Cid['/']}\tsuccess\n`
    return `Imported ${Stats?.BlockCount} blocks (${Stats?.BlockBytesCount} bytes)\n`
  },
  failure: ({ Root }) =>
    Root?.PinErrorMsg ? `pinning root "${Root.Cid['/']}" FAILED: ${Root.PinErrorMsg}` : undefined,
})

/** Pins a root, or says what is wrong with its DAG. */
async function pinProblem(writer: Writer, root: CID): Promise<string> {
  try {
    await writer.commit([root], { type: 'recursive' })
    return ''
  } catch (error) {
    if (error instanceof BarterError && error.kind !== 'no-space') return error.message
    throw error
  }
}
