import { Session } from 'node:inspector/promises'
import { monitorEventLoopDelay } from 'node:perf_hooks'
import { setTimeout as sleep } from 'node:timers/promises'
import { getHeapSpaceStatistics } from 'node:v8'
import { BarterError } from '../../common/errors.ts'
import { version } from '../../common/version.ts'

/** Makes one file of a profile. None reads what is in memory, so none gives away keys or content. */
interface Collector {
  file: string
  /** Whether it watches the process for a while. */
  samples?: boolean
  /** Returns what ends the watching and gives the file's content. */
  start(session: Session): Promise<() => unknown>
}

const atTheEnd = (file: string, content: () => unknown): Collector => ({ file, start: async () => content })

function openResources(): Record<string, number | undefined> {
  const kinds = Object.groupBy(process.getActiveResourcesInfo(), (kind) => kind)
  return Object.fromEntries(Object.entries(kinds).map(([kind, all]) => [kind, all?.length]))
}

/** By the names of Kubo's that are nearest to them. */
export const collectors: Record<string, Collector> = {
  version: atTheEnd('version.json', () => ({ barter: version, ...process.versions })),
  'goroutines-stack': atTheEnd('resources.json', openResources),
  heap: atTheEnd('memory.json', () => ({ ...process.memoryUsage(), spaces: getHeapSpaceStatistics() })),
  cpu: {
    file: 'cpu.cpuprofile',
    samples: true,
    async start(session) {
      await session.post('Profiler.enable')
      await session.post('Profiler.start')
      return async () => (await session.post('Profiler.stop')).profile
    },
  },
  allocs: {
    file: 'allocations.heapprofile',
    samples: true,
    async start(session) {
      await session.post('HeapProfiler.startSampling')
      return async () => (await session.post('HeapProfiler.stopSampling')).profile
    },
  },
  block: {
    file: 'event-loop-delay.json',
    samples: true,
    async start() {
      const delays = monitorEventLoopDelay()
      delays.enable()
      return () => {
        delays.disable()
        const nanoseconds = { median: delays.percentile(50), percentile99: delays.percentile(99), most: delays.max }
        return { samples: delays.count, nanoseconds }
      }
    },
  },
}

/** The heap sampler is the process's own, and two users would stop it for each other. */
let isProfiling = false

/** Watches the main thread for a while, and gives JSON files by name. With no time, nothing is sampled. */
export async function profile(
  chosen: readonly Collector[],
  durationMs: number,
  signal: AbortSignal,
): Promise<Record<string, string>> {
  if (isProfiling) throw new BarterError('busy', 'another profile is being taken')
  const session = new Session()
  session.connect()
  isProfiling = true
  const ends = new Map<string, () => unknown>()
  const files: Record<string, string> = {}
  try {
    for (const { file, samples, start } of chosen) if (durationMs > 0 || !samples) ends.set(file, await start(session))
    if (chosen.some(({ samples }) => samples)) await sleep(durationMs, undefined, { signal })
  } finally {
    try {
      for (const [file, end] of ends) files[file] = JSON.stringify(await end())
    } finally {
      session.disconnect()
      isProfiling = false
    }
  }
  return files
}
