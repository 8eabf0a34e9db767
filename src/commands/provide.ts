import { command } from './command.ts'
import { networkOf } from './swarm/network.ts'

/** The parts of Kubo's reply that barter can fill, and two keys of its own. */
interface ProvideStat {
  Sweep: {
    closed: boolean
    connectivity: { status: 'online' | 'offline' }
    queues: { pending_key_provides: number }
    schedule: { next_reprovide_at?: string }
    timing: { cycle_start?: string }
    operations: { past: { keys_provided: number; keys_failed: number } }
  }
  Legacy: null
  FullRT: false
  Strategy: string
  State: string
}

export const provideStat = command({
  summary: 'Show the backlog of announcements, and when they are next renewed.',
  output: 'value',
  async run(request): Promise<ProvideStat> {
    const status = (await networkOf(request)).announcer.status()
    return {
      Sweep: {
        closed: status.state === 'off',
        connectivity: { status: status.state === 'working' || status.state === 'idle' ? 'online' : 'offline' },
        queues: { pending_key_provides: status.queued },
        schedule: { next_reprovide_at: status.nextRenewal?.toISOString() },
        timing: { cycle_start: status.lastRenewal?.toISOString() },
        operations: { past: { keys_provided: status.announced, keys_failed: status.failed } },
      },
      Legacy: null,
      FullRT: false,
      Strategy: status.strategy,
      State: status.renewing ? 'renewing' : status.state,
    }
  },
  text: ({ Sweep, Strategy, State }) =>
    Object.entries({
      Status: State,
      Strategy,
      'Provide queue': `${Sweep.queues.pending_key_provides} CIDs`,
      'Total CIDs provided': Sweep.operations.past.keys_provided,
      'Failed attempts': Sweep.operations.past.keys_failed,
      'Last renewal': Sweep.timing.cycle_start ?? 'none since the start',
      'Next renewal': Sweep.schedule.next_reprovide_at ?? 'never',
    })
      .map(([label, value]) => `${`${label}:`.padEnd(21)}${value}\n`)
      .join(''),
})

const clear = command({
  summary: 'Empty the queue of announcements. The next renewal still covers what is stored.',
  options: { quiet: { type: 'bool', aliases: ['q'], help: 'Print nothing.' } },
  output: 'value',
  run: async (request): Promise<number> => (await networkOf(request)).announcer.clear(),
  text: (removed, { options }) => (options.quiet ? '' : `removed ${removed} items from provide queue\n`),
})

export default command({
  summary: 'Look at how content is announced on the DHT.',
  subcommands: { clear, stat: provideStat },
})
