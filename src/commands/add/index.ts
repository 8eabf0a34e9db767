import { printable } from '../../common/text/printable.ts'
import { add } from '../../node/operations/add.ts'
import { command } from '../framework/command.ts'
import { addOptions, addSettings } from './options.ts'
import { type AddEvent, report } from './report.ts'

export default command({
  summary: 'Add files and folders, and print their CIDs.',
  description:
    'The same input and options give the same CIDs as in Kubo. What is added is pinned and on disk before its root is printed.',
  arguments: [
    { name: 'path', help: 'A file, or with -r a folder.', type: 'file', required: true, variadic: true, stdin: true },
  ],
  options: {
    ...addOptions,
    incremental: {
      type: 'bool',
      help: 'Read and list only the files that have changed since the last add of these paths with this flag.',
    },
  },
  output: 'values',
  async *run({ node, uploads, options, signal, cidText }): AsyncGenerator<AddEvent> {
    const events = add(await node(), uploads, { ...addSettings(options), signal })
    const isWanted = { progress: options.progress, file: !options.silent, folder: true }
    for await (const event of events) if (isWanted[event.type]) yield report(event, cidText)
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
