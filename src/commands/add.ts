import { printable } from '../common/printable.ts'
import { addOptions } from './add/options.ts'
import type { AddEvent } from './add/run.ts'
import { command } from './command.ts'

export default command({
  summary: 'Add files and folders, and print their CIDs.',
  description:
    'The same input and options give the same CIDs as in Kubo. What is added is pinned and on disk before its root is printed.',
  arguments: [
    { name: 'path', help: 'A file, or with -r a folder.', type: 'file', required: true, variadic: true, stdin: true },
  ],
  options: addOptions,
  output: 'values',
  async *run(request): AsyncGenerator<AddEvent> {
    yield* (await import('./add/run.ts')).runAdd(request)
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
