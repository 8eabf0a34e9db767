import { printable } from '../../common/text/printable.ts'
import type { ImportEvent } from '../../repo/kubo/import.ts'
import { importKubo } from '../../repo/kubo/import.ts'
import { command } from '../framework/command.ts'

export default command({
  summary: "Take over a stopped Kubo's blocks, pins, identity, keys and settings.",
  description:
    "Kubo's repo is only read. A barter repo is made if there is none; one that exists keeps its content and what its owner has set, and its " +
    'former identity becomes a key. Both daemons must be stopped. An import that was cut short can be run again.',
  arguments: [{ name: 'path', help: "Kubo's repo, such as ~/.ipfs.", required: true }],
  runsIn: 'cli',
  output: 'values',
  async *run({ args: [path = ''], repoPath, signal }): AsyncGenerator<ImportEvent> {
    yield* importKubo(path, repoPath, signal)
  },
  progress: (event) => ('Done' in event ? { done: event.Done, total: event.Total, unit: 'blocks' } : undefined),
  failure: (event) => ('Error' in event ? event.Error : undefined),
  text(event): string {
    if ('Note' in event) return `${printable(event.Note)}\n`
    if ('NotCarried' in event) {
      const lines = event.NotCarried.map(({ What, Protects }) => `  ${Protects ? '!' : '-'} ${printable(What)}\n`)
      return `Not carried over; check those with ! before you start the daemon, as they may protect the node:\n${lines.join('')}`
    }
    if (!('Blocks' in event)) return ''
    return `imported ${event.Blocks} blocks, ${event.Pins} pins, ${event.Keys} keys and the identity ${event.PeerID}\n`
  },
})
