import { BarterError } from '../../common/errors.ts'
import { formatDuration } from '../../common/text/units.ts'
import { dhtDefaults } from '../../defaults/dht.ts'
import type { AnnouncerStatus } from '../../net/types.ts'
import { command } from '../framework/command.ts'
import { goZeroTime } from '../shared/go-text.ts'
import { networkOf } from '../swarm/network.ts'

/** The parts of Kubo's reply that barter can fill, and two keys of its own. */
interface ProvideStat {
  Sweep: {
    closed: boolean
    connectivity: { status: 'online' | 'offline' }
    queues: { pending_key_provides: number }
    schedule: { keys: number; next_reprovide_at: string }
    workers: { active: number; max: number }
    timing: { uptime: number; reprovides_interval: number; cycle_start: string }
    operations: {
      ongoing: { key_provides: number }
      past: { keys_provided: number; records_provided: number; keys_failed: number }
    }
    network: { peers: number; reachable: number; avg_holders: number; replication_factor: number }
  }
  Legacy: null
  FullRT: false
  Strategy: string
  State: string
}

const zeros = (names: string): object => Object.fromEntries(names.split(' ').map((name) => [name, 0]))

/** The other parts, as Kubo gives them when it has nothing to tell. Its web UI counts on each being there. */
const unmeasured = {
  connectivity: { since: goZeroTime },
  queues: zeros('pending_region_provides pending_region_reprovides'),
  schedule: { regions: 0, avg_prefix_length: -1, next_reprovide_prefix: '' },
  workers: {
    ...zeros('active_periodic dedicated_periodic queued_periodic'),
    ...zeros('active_burst dedicated_burst queued_burst max_provide_conns_per_worker'),
  },
  timing: zeros('current_time_offset max_reprovide_delay'),
  ongoing: zeros('region_provides region_reprovides key_reprovides'),
  past: {
    ...zeros('keys_provided_per_minute keys_reprovided_per_minute'),
    ...zeros('reprovide_duration avg_keys_per_reprovide regions_reprovided_last_cycle'),
  },
  network: { complete_keyspace_coverage: false, avg_region_size: 0 },
}

const NANOSECONDS_PER_MS = 1e6

function statOf(status: AnnouncerStatus, peers: number): ProvideStat {
  const isOnline = status.state === 'working' || status.state === 'idle'
  return {
    Sweep: {
      closed: status.state === 'off',
      connectivity: { ...unmeasured.connectivity, status: isOnline ? 'online' : 'offline' },
      queues: { ...unmeasured.queues, pending_key_provides: status.queued },
      schedule: {
        ...unmeasured.schedule,
        keys: status.cycleKeys,
        next_reprovide_at: status.nextRenewal?.toISOString() ?? goZeroTime,
      },
      workers: { ...unmeasured.workers, active: Number(status.sending > 0), max: 1 },
      timing: {
        ...unmeasured.timing,
        uptime: (Date.now() - Number(status.since)) * NANOSECONDS_PER_MS,
        reprovides_interval: status.intervalMs * NANOSECONDS_PER_MS,
        cycle_start: status.lastRenewal?.toISOString() ?? goZeroTime,
      },
      operations: {
        ongoing: { ...unmeasured.ongoing, key_provides: status.sending },
        past: {
          ...unmeasured.past,
          keys_provided: status.announced,
          records_provided: status.records,
          keys_failed: status.failed,
        },
      },
      network: {
        ...unmeasured.network,
        peers,
        reachable: peers,
        avg_holders: status.records / Math.max(1, status.announced),
        replication_factor: dhtDefaults.replicas,
      },
    },
    Legacy: null,
    FullRT: false,
    Strategy: status.strategy,
    State: isOnline && status.renewing ? 'renewing' : status.state,
  }
}

/** Each section's lines. Those marked as brief are shown when no section is asked for. */
function sectionsOf({
  Sweep,
  Strategy,
  State,
}: ProvideStat): Record<keyof typeof sections, [string, unknown, 'brief'?][]> {
  const { queues, schedule, timing, network, workers } = Sweep
  const { ongoing, past } = Sweep.operations
  const timeOr = (time: string, none: string): string => (time === goZeroTime ? none : time)
  const duration = (nanoseconds: number): string => formatDuration(Math.round(nanoseconds / 1e9) * 1000)
  return {
    connectivity: [
      ['Status', State, 'brief'],
      ['Strategy', Strategy, 'brief'],
    ],
    queues: [['Provide queue', `${queues.pending_key_provides} CIDs`, 'brief']],
    operations: [
      ['Ongoing provides', `${ongoing.key_provides} CIDs`],
      ['Total CIDs provided', past.keys_provided, 'brief'],
      ['Total records', past.records_provided],
      ['Failed attempts', past.keys_failed, 'brief'],
    ],
    network: [
      ['Avg record holders', network.avg_holders.toFixed(1), 'brief'],
      ['Peers in the table', network.peers],
      ['Replication factor', network.replication_factor],
    ],
    timings: [
      ['Uptime', duration(timing.uptime)],
      ['Renewal interval', duration(timing.reprovides_interval)],
      ['Last renewal', timeOr(timing.cycle_start, 'none yet'), 'brief'],
    ],
    schedule: [
      ['CIDs scheduled', schedule.keys],
      ['Next renewal', timeOr(schedule.next_reprovide_at, 'never'), 'brief'],
    ],
    workers: [['Active sweeps', workers.active]],
  }
}

const sections = {
  connectivity: { type: 'bool', help: 'Show whether announcements can go out.' },
  network: { type: 'bool', help: 'Show how many servers hold a record.' },
  schedule: { type: 'bool', help: 'Show the size of the last cycle, and when the next is due.' },
  timings: { type: 'bool', help: 'Show the uptime and the interval.' },
  workers: { type: 'bool', help: 'Show whether a sweep is under way.' },
  operations: { type: 'bool', help: 'Show what has been announced.' },
  queues: { type: 'bool', help: 'Show what waits.' },
} as const

export default command({
  summary: 'Show the backlog of announcements, and when they are next renewed.',
  description: 'A CID counts as provided once a server has shown that it read the record.',
  options: {
    all: { type: 'bool', aliases: ['a'], help: 'Show every section.' },
    compact: { type: 'bool', help: 'With --all, leave out the headings.' },
    lan: { type: 'bool', help: "Count the LAN DHT's table. The other figures are the public DHT's, if it is joined." },
    ...sections,
  },
  output: 'value',
  async run(request): Promise<ProvideStat> {
    const { all, compact, lan } = request.options
    if (compact && !all) throw new BarterError('bad-input', '--compact requires --all flag')
    const { announcer, dhts } = await networkOf(request)
    const dht = dhts.find(({ name, table }) => name === 'lan' || (!lan && table.hasLive))
    return statOf(announcer.status(), dht?.table.live.length ?? 0)
  },
  text(stat, { options }): string {
    const all = Object.entries(sectionsOf(stat))
    const chosen = all.filter(([name]) => options.all || options[name as keyof typeof sections])
    const line = ([label, value]: [string, unknown, string?]): string => `${`${label}:`.padEnd(21)}${value}\n`
    if (chosen.length === 0)
      return all.flatMap(([, lines]) => lines.filter(([, , isBrief]) => isBrief).map(line)).join('')
    if (chosen.length === 1 || options.compact) return chosen.flatMap(([, lines]) => lines.map(line)).join('')
    const heading = (name: string): string => `${name.replace(/^./, (first) => first.toUpperCase())}:\n`
    return chosen.map(([name, lines]) => heading(name) + lines.map((each) => `  ${line(each)}`).join('')).join('\n')
  },
})
