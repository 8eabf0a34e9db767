import { command, type OptionSpecs } from './command.ts'
import { type LsOutput, printListings } from './ls/table.ts'
import { pathArgument } from './reading.ts'

export const lsOptions = {
  headers: { type: 'bool', aliases: ['v'], help: 'Print a heading over each column.' },
  'resolve-type': { type: 'bool', default: true, help: 'Read the first block of each entry to learn its type.' },
  size: { type: 'bool', default: true, help: 'Read the first block of each entry to learn its size.' },
  stream: { type: 'bool', aliases: ['s'], help: 'Print entries as they come, unsorted.' },
  long: { type: 'bool', aliases: ['l'], help: 'Also print modes and times.' },
  human: { type: 'bool', aliases: ['H'], help: 'Print sizes in kB, MB and so on.' },
  'sort-size': { type: 'bool', aliases: ['S'], help: 'Put the largest first.' },
} as const satisfies OptionSpecs

export default command({
  summary: 'List what a folder holds.',
  description: "With --resolve-type=false and --size=false only the folder's own blocks are read.",
  arguments: [pathArgument('ipfs-path', 'The CID or path of a folder.', true)],
  options: lsOptions,
  output: 'values',
  streams: ({ options }) => options.stream === true,
  async *run(request): AsyncGenerator<LsOutput> {
    yield* (await import('./ls/run.ts')).runLs(request)
  },
  print: (outputs, { args, options }) => printListings(outputs, args.length > 1, options),
})
