import { command } from '../framework/command.ts'
import { pathArgument } from '../shared/reading.ts'
import { lsOptions } from './options.ts'
import { runLs } from './run.ts'
import { type LsOutput, printListings } from './table.ts'

export default command({
  summary: 'List what a folder holds.',
  description: "With --resolve-type=false and --size=false only the folder's own blocks are read.",
  arguments: [pathArgument('ipfs-path', 'The CID or path of a folder.', true)],
  options: lsOptions,
  output: 'values',
  streams: ({ options }) => options.stream === true,
  async *run(request): AsyncGenerator<LsOutput> {
    yield* runLs(request)
  },
  print: (outputs, { args, options }) => printListings(outputs, args.length > 1, options),
})
