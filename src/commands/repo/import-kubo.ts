import { printable } from '../../common/printable.ts'
import type { ImportEvent } from '../../repo/kubo/import.ts'
import { command } from '../command.ts'

export default command({
  summary: "Take over a stopped Kubo's blocks, pins, identity and keys.",
  description:
    "Kubo's repo is only read. A barter repo is made if there is none; one that exists keeps its content, and its " +
    'former identity becomes a key. Both daemons must be stopped. An import that was cut short can be run again.',
  arguments: [{ name: 'path', help: "Kubo's repo, such as ~/.ipfs.", required: true }],
  runsIn: 'cli',
  output: 'values',
  async *run({ args: [path = ''], repoPath, signal }): AsyncGenerator<ImportEvent> {
    const { importKubo } = await import('../../repo/kubo/import.ts')
    yield* importKubo(path, repoPath, signal)
  },
  progress: (event) => ('Done' in event ? { done: event.Done, total: event.Total, unit: 'blocks' } : undefined),
  text(event): string {
    if ('Note' in event) return `${printable(event.Note)}\n`
    if ('Done' in event) return ''
    return `imported ${event.Blocks} blocks, ${event.Pins} pins, ${event.Keys} keys and the identity ${event.PeerID}\n`
  },
})
