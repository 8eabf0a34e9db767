import type { CID } from 'multiformats/cid'
import { BarterError } from '../../common/errors.ts'
import { importCars } from '../../node/operations/car.ts'
import { command, type Upload } from '../framework/command.ts'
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
    const pinned = options['pin-roots'] ?? !options['local-only']
    const Stats = { BlockCount: 0, BlockBytesCount: 0 }
    const imported = importCars(await request.node(), contentsOf(request.uploads), {
      signal,
      pinRoots: pinned,
      mostBlockBytes: mostBlockBytes(options),
      announcesAtOnce: options['fast-provide-root'],
      onBlock({ bytes }) {
        Stats.BlockCount++
        Stats.BlockBytesCount += bytes.length
      },
    })
    const roots: CID[] = []
    for await (const { cid, problem } of imported) {
      if (!problem) roots.push(cid)
      if (pinned) yield { Root: { Cid: { '/': request.cidText(cid) }, PinErrorMsg: problem?.message ?? '' } }
    }
    if (options.stats) yield { Stats }
    await awaitAnnouncement(request, roots.values(), { pinned })
  },
  text({ Root, Stats }, { options }) {
    if (options.silent) return ''
    if (Root) return `Pinned root\t${Root.Cid['/']}\tsuccess\n`
    return `Imported ${Stats?.BlockCount} blocks (${Stats?.BlockBytesCount} bytes)\n`
  },
  failure: ({ Root }) =>
    Root?.PinErrorMsg ? `pinning root "${Root.Cid['/']}" FAILED: ${Root.PinErrorMsg}` : undefined,
})

async function* contentsOf(uploads: AsyncIterable<Upload>): AsyncGenerator<AsyncIterable<Uint8Array>> {
  for await (const upload of uploads) yield contentOf(upload)
}
