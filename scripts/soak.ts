// Keeps three daemons busy for a bounded time, checks every byte, and compares what two of them hold at the end
// with what they held once warm. The third is restarted over and over.
import assert from 'node:assert/strict'
import { setTimeout as sleep } from 'node:timers/promises'
import { parseArgs } from 'node:util'
import { MINUTE, MiB, SECOND } from '../src/common/text/units.ts'
import { seededRandom } from '../src/sim/random.ts'
import type { Levels } from './soak/probe.ts'
import { visit } from './soak/visitor.ts'
import { builtBarter, type Daemon, startDaemon } from './support/daemon.ts'
import { addContent, contentOf, expectContent, valuesOf } from './support/workload.ts'

const CONNECTS_A_MINUTE = 500
const WARM_UP_SHARE = 0.25
const ALLOWED_GROWTH = 0.1
/** Longer than the time limits of the last connections and look-ups, whose timers run out by themselves. */
const SETTLE_MS = 65 * SECOND
const RESTART_PAUSE_MS = 10 * SECOND
const ROUND_PAUSE_MS = 100
const timeout = '60s'

const { values: flags } = parseArgs({
  options: {
    minutes: { type: 'string', default: '20' },
    seed: { type: 'string', default: '1' },
  },
})
const totalMs = Number(flags.minutes) * MINUTE
assert(totalMs > 0 && Number.isFinite(totalMs), '--minutes takes a number above 0')
const random = seededRandom(Number(flags.seed))
const barter = builtBarter
const [node, ...nodeArgs] = barter.program
const probe = new URL('soak/probe.ts', import.meta.url).href
const probed = { ...barter, program: [node, '--import', probe, ...nodeArgs] as const }

const seeder = await startDaemon(probed)
const fetcher = await startDaemon(probed, { config: { 'Datastore.StorageMax': '32MiB' } })
let restarting = await startDaemon(barter)
const counts = { reads: 0, pins: 0, aborts: 0, collections: 0, restarts: 0, connects: 0, bytesChecked: 0 }
let filesMade = 0
let measurements = 0

/** Adds a new file to `holder`, which keeps it for as long as `use` takes. */
async function withFile(holder: Daemon, use: (cid: string, content: Buffer) => Promise<void>): Promise<void> {
  const content = contentOf(`${flags.seed}/${filesMade++}`, 32 + Math.floor(random() ** 3 * 8 * MiB))
  const chunker = random() < 0.2 ? 'size-16384' : 'size-262144'
  const cid = await addContent(holder, content, { chunker, 'raw-leaves': random() < 0.5 })
  await use(cid, content)
  await valuesOf(holder, 'pin/rm', { arg: cid })
}

async function readFrom(holder: Daemon, reader: Daemon): Promise<void> {
  await withFile(holder, async (cid, content) => {
    await expectContent(reader, cid, content, { timeout })
    counts.bytesChecked += content.length
  })
  counts.reads++
}

async function pin(): Promise<void> {
  await withFile(seeder, async (arg, content) => {
    await valuesOf(fetcher, 'pin/add', { arg, timeout })
    await expectContent(fetcher, arg, content, { offline: true })
    await valuesOf(fetcher, 'pin/rm', { arg })
    counts.bytesChecked += content.length
  })
  counts.pins++
}

async function abort(): Promise<void> {
  const nowhere = await addContent(seeder, contentOf(`nowhere/${filesMade++}`, 32), { 'only-hash': true })
  await withFile(seeder, async (cid) => {
    const signal = AbortSignal.timeout(Math.ceil(random() * 100))
    const replies = [cid, nowhere].map(async (arg) => (await fetcher.rpc('cat', { arg }, { signal })).arrayBuffer())
    await Promise.allSettled(replies)
  })
  await valuesOf(fetcher, 'pin/add', { arg: nowhere, background: true })
  await valuesOf(fetcher, 'pin/rm', { arg: nowhere })
  counts.aborts++
}

async function collect(): Promise<void> {
  await Promise.all([seeder, fetcher].map((daemon) => valuesOf(daemon, 'repo/gc')))
  counts.collections++
}

async function restart(): Promise<void> {
  restarting = await restarting.restart(random() < 0.5 ? 'SIGKILL' : 'SIGTERM')
  for (const { address } of [seeder, fetcher]) await restarting.connect(address)
  await Promise.all([readFrom(seeder, restarting), readFrom(restarting, fetcher)])
  await valuesOf(restarting, 'repo/gc')
  counts.restarts++
}

async function work(durationMs: number): Promise<void> {
  const began = performance.now()
  const elapsedMs = (): number => performance.now() - began
  const repeat = async (round: () => Promise<void>, pauseMs = ROUND_PAUSE_MS): Promise<void> => {
    while (elapsedMs() < durationMs) await round().then(() => sleep(Math.min(pauseMs, durationMs)))
  }
  const connect = async (): Promise<void> => {
    for (let dueMs = 0; dueMs < durationMs; dueMs += MINUTE / CONNECTS_A_MINUTE) {
      await sleep(Math.max(0, dueMs - elapsedMs()))
      await visit((counts.connects++ % 2 === 0 ? seeder : fetcher).address)
    }
  }
  await Promise.all([
    repeat(() => readFrom(seeder, fetcher)),
    repeat(pin),
    repeat(abort),
    repeat(collect, 3 * SECOND),
    repeat(restart, RESTART_PAUSE_MS),
    connect(),
  ])
}

async function levelsAtRest(): Promise<Record<string, Levels>> {
  await collect()
  await sleep(SETTLE_MS)
  const report = new RegExp(`^levels ${++measurements} (.*)\n`, 'm')
  const levelsOf = async ({ service }: Daemon): Promise<Levels> => {
    service.child.kill('SIGUSR2')
    for (let tries = 0; tries < 600; tries++) {
      const json = report.exec(service.output())?.[1]
      if (json) return JSON.parse(json)
      await sleep(100)
    }
    throw new Error(`a daemon did not report its levels:\n${service.output()}`)
  }
  return { seeder: await levelsOf(seeder), fetcher: await levelsOf(fetcher) }
}

try {
  await fetcher.connect(seeder.address)
  await work(totalMs * WARM_UP_SHARE)
  const warm = await levelsAtRest()
  await work(totalMs * (1 - WARM_UP_SHARE))
  const rows = Object.entries(await levelsAtRest()).flatMap(([daemon, levels]) =>
    (Object.entries(levels) as [keyof Levels, number][]).map(([level, end]) => {
      const start = warm[daemon]?.[level] ?? 0
      return { daemon, level, warm: start, end, ok: end <= start * (1 + ALLOWED_GROWTH) }
    }),
  )
  console.log('No byte was wrong.', counts)
  console.table(rows)
  if (rows.some((row) => !row.ok)) process.exitCode = 1
} catch (error) {
  console.error(
    error,
    counts,
    ...[seeder, fetcher, restarting].map(({ service }) => `\n${service.output().slice(-2000)}`),
  )
  process.exitCode = 1
} finally {
  await Promise.all([seeder, fetcher, restarting].map((daemon) => daemon.stop()))
}
// After a failure the other loops are still at work.
process.exit()
