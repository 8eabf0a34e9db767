import { writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import thousandNodes from '../../../config/scenarios/thousand-nodes.json' with { type: 'json' }
import { KiB, MINUTE, MiB } from '../../../src/common/text/units.ts'
import { builtBarter } from '../../support/daemon.ts'
import { outputOf, run } from '../../support/process.ts'
import { atMost, type Bench, type Case, median, type Row, type Target } from '../case.ts'
import { BARTER } from '../contenders.ts'
import { seededRows } from '../seeded.ts'
import { type Link, pinAdd } from '../transfer.ts'

async function scenarioFile(bench: Bench, scenario: object): Promise<string> {
  const path = join(bench.inputs.folder, 'scenario.json')
  await writeFile(path, JSON.stringify(scenario))
  return path
}

/** Has a program print its peak memory, in KiB, as its last line on standard error. */
const PRINT_PEAK = '--import=data:text/javascript,process.on("exit",()=>console.error(process.resourceUsage().maxRSS))'

function speedCase(name: string, nodes: number, limits: { seconds: number; mebibytes: number }): Case {
  return {
    name,
    title: `Simulating ${nodes.toLocaleString('en')} nodes with 20 neighbours each and 100 blocks`,
    run: async (bench) => {
      const [node, ...program] = builtBarter.program
      const scenario = structuredClone(thousandNodes)
      Object.assign(scenario.groups[1] ?? {}, { count: nodes - 1 })
      const file = await scenarioFile(bench, scenario)
      const row = await bench.row('barter sim', async () => {
        // The usual time limit is shorter than this case's target.
        const signal = AbortSignal.timeout(20 * MINUTE)
        const began = performance.now()
        const { stdout, stderr } = await run([node, PRINT_PEAK, ...program], ['sim', file, '--json'], { signal })
        if (!stdout || !JSON.parse(stdout).completed)
          throw new Error(`the swarm did not finish: ${stderr.slice(0, 200)}`)
        return { seconds: (performance.now() - began) / 1000, peak: Number(stderr.trim().split('\n').at(-1)) / 1024 }
      })
      const time = atMost('Time', median(row, 'seconds'), limits.seconds, ' s')
      return { rows: [row], targets: [time, atMost('Memory', median(row, 'peak'), limits.mebibytes, ' MiB')] }
    },
  }
}

export const simulatorSpeed = speedCase('sim-speed', 1000, { seconds: 60, mebibytes: 2048 })
export const simulatorScale = speedCase('sim-scale', 10_000, { seconds: 300, mebibytes: 4096 })

export const simulatorReaders: Case = {
  name: 'sim-readers',
  title: '27 readers of one file from its start, simulated, all at 50 Mbit/s up',
  run: async (bench) => {
    const line = { upMbit: 50, downMbit: 200, delayMs: 15 }
    const groups = [
      { name: 'seeder', has: 'all', ...line },
      { name: 'readers', count: 27, fetch: 'in-order', ...line },
    ]
    const rows: Row[] = []
    const targets: Target[] = []
    for (const [mebibytes, bound] of [
      [300, 1.4],
      [30, 1.8],
    ] as const) {
      const file = await scenarioFile(bench, { content: { blocks: 4 * mebibytes, blockBytes: 256 * KiB }, groups })
      const { virtualMs, lowerBoundMs } = JSON.parse(await outputOf(builtBarter.program, ['sim', file, '--json']))
      rows.push({ label: `${mebibytes} MiB`, samples: [{ overBound: virtualMs / lowerBoundMs }] })
      targets.push(atMost(`${mebibytes} MiB, against the bound`, virtualMs / lowerBoundMs, bound, '×'))
    }
    return { rows, targets }
  },
}

const COMPARED: { name: string; mebibytes: number; links: Link[] }[] = [
  { name: 'One far seeder', mebibytes: 24, links: [{ mbit: 50, roundTripMs: 150 }] },
  { name: 'Four equal seeders', mebibytes: 48, links: Array(4).fill({ mbit: 25, roundTripMs: 50 }) },
  {
    name: 'Three unequal seeders',
    mebibytes: 48,
    links: [
      { mbit: 3, roundTripMs: 200 },
      { mbit: 20, roundTripMs: 20 },
      { mbit: 90, roundTripMs: 80 },
    ],
  },
]

function scenarioOf(mebibytes: number, links: Link[]): object {
  const seeders = links.map(({ mbit, roundTripMs }, index) => {
    return { name: `seeder${index}`, count: 1, has: 'all', upMbit: mbit, downMbit: mbit, delayMs: roundTripMs / 2 }
  })
  const fetcher = { name: 'fetcher', count: 1, fetch: 'all', upMbit: 10_000, downMbit: 10_000, delayMs: 0 }
  const content = { shape: 'file', blocks: (mebibytes * MiB) / (256 * KiB), blockBytes: 256 * KiB }
  return { seed: 1, content, groups: [...seeders, fetcher] }
}

export const simulatorTruth: Case = {
  name: 'sim-truth',
  title: 'The simulator against real daemons on shaped links',
  run: async (bench) => {
    const rows: Row[] = []
    const targets: Target[] = []
    for (const { name, mebibytes, links } of COMPARED) {
      const fetches = [{ label: `${name}, real`, operation: pinAdd }]
      const [real] = await seededRows(bench, BARTER, await bench.inputs.random(mebibytes), fetches, links)
      const file = await scenarioFile(bench, scenarioOf(mebibytes, links))
      const seconds = JSON.parse(await outputOf(builtBarter.program, ['sim', file, '--json'])).virtualMs / 1000
      if (real !== undefined) rows.push(real)
      rows.push({ label: `${name}, simulated`, samples: [{ seconds }] })
      targets.push(atMost(`${name}: difference`, 100 * Math.abs(seconds / median(real, 'seconds') - 1), 20, '%'))
    }
    return { rows, targets }
  },
}
