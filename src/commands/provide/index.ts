import { announcerOf, providable } from '../../node/operations/provide.ts'
import { command } from '../framework/command.ts'
import { networkOf } from '../swarm/network.ts'
import stat from './stat.ts'

const once = command({
  summary: 'Have stored blocks announced once, whatever the strategy. It returns when they are queued.',
  arguments: [{ name: 'cid', help: 'The CID.', required: true, variadic: true, stdin: true }],
  options: { recursive: { type: 'bool', aliases: ['r'], help: 'Announce every block under it too.' } },
  output: 'values',
  async *run({ node, args, options, cidText }): AsyncGenerator<{ Queued: string }> {
    const opened = await node()
    const announcer = announcerOf(opened)
    for (const cid of await providable(opened, args)) {
      await announcer.enqueue(cid, { recursive: options.recursive === true })
      yield { Queued: cidText(cid) }
    }
  },
  text: ({ Queued }) => `queued ${Queued}\n`,
})

const clear = command({
  summary: 'Empty the queue of announcements. The next renewal still covers what is stored.',
  options: { quiet: { type: 'bool', aliases: ['q'], help: 'Print nothing.' } },
  output: 'value',
  run: async (request): Promise<number> => (await networkOf(request)).announcer.clear(),
  text: (removed, { options }) => (options.quiet ? '' : `removed ${removed} items from provide queue\n`),
})

export default command({
  summary: 'Announce content on the DHT, and see how that goes.',
  subcommands: { clear, once, stat },
})
