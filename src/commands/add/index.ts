import type { CID } from 'multiformats/cid'
import { printable } from '../../common/text/printable.ts'
import { add } from '../../node/operations/add.ts'
import { command } from '../framework/command.ts'
import { awaitAnnouncement } from '../shared/fast-provide.ts'
import { addOptions, addSettings } from './options.ts'
import { type AddEvent, report } from './report.ts'

export default command({
  summary: 'Add files and folders, and print their CIDs.',
  description:
    'The same input and options give the same CIDs as in Kubo. What is added is pinned and on disk before its root is printed.',
  arguments: [
    {
      name: 'path',
      help: 'A file, a URL, or with -r a folder.',
      type: 'file',
      required: true,
      variadic: true,
      stdin: true,
    },
  ],
  options: {
    ...addOptions,
    incremental: {
      type: 'bool',
      help: 'Read and list only the files that have changed since the last add of these paths with this flag.',
    },
  },
  output: 'values',
  async *run(request): AsyncGenerator<AddEvent> {
    const { node, uploads, options, signal, cidText } = request
    const events = add(await node(), uploads, { ...addSettings(options), signal })
    const isWanted = { progress: options.progress, file: !options.silent, folder: true }
    const roots: CID[] = []
    for await (const event of events) {
      if (event.type !== 'progress' && event.isRoot) roots.push(event.cid)
      if (isWanted[event.type]) yield report(event, cidText)
    }
    if (!options['only-hash']) await awaitAnnouncement(request, roots, { pinned: options.pin })
  },
  async *print(events, { options }) {
    let last: string | undefined
    for await (const { Hash, Name } of events) {
      if (!Hash || options.silent) continue
      if (options.quieter) last = Hash
      else yield options.quiet ? `${Hash}\n` : `added ${Hash} ${printable(Name)}\n`
    }
    if (last) yield `${last}\n`
  },
})
