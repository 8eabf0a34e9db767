/** Runs barter, Kubo, Helia, rsync and libtorrent side by side. docs/performance.md has the method. */
import { mkdtemp, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { parseArgs } from 'node:util'
import { messageOf } from '../../src/common/errors.ts'
import { buildKubo } from '../support/kubo.ts'
import type { Bench, Case, Row, Sample } from './case.ts'
import { addFiles, addRandom, addText } from './cases/add.ts'
import { chain } from './cases/chain.ts'
import { goTree, largeGet, packageTree, swarm, treeUpdate } from './cases/copiers.ts'
import { crowd } from './cases/crowd.ts'
import { filesCopy, filesFolder } from './cases/files.ts'
import { gatewayLarge, gatewaySmall } from './cases/gateway.ts'
import { hostile } from './cases/hostile.ts'
import { bandwidthLimit, executable, fourSeeders, longLink, smallFiles, sourceTarball } from './cases/links.ts'
import { loopback, loopback512, memory } from './cases/loopback.ts'
import { mountRead } from './cases/mounts.ts'
import { names } from './cases/names.ts'
import { collection, manyBlocks, manyPins } from './cases/scale.ts'
import { simulatorReaders, simulatorScale, simulatorSpeed, simulatorTruth } from './cases/simulator.ts'
import { commandStart } from './cases/start.ts'
import { Inputs } from './inputs.ts'
import { publish, saveResult } from './publish.ts'
import { markdownOf } from './table.ts'

const CASES: Case[] = [
  ...[goTree, packageTree, treeUpdate, largeGet, swarm],
  ...[loopback512, loopback, memory, longLink, executable, sourceTarball, smallFiles, chain, fourSeeders],
  ...[bandwidthLimit, addRandom, addText, addFiles, crowd, hostile, commandStart, gatewayLarge, gatewaySmall],
  mountRead,
  ...[
    manyBlocks,
    collection,
    manyPins,
    filesCopy,
    filesFolder,
    names,
    simulatorSpeed,
    simulatorScale,
    simulatorReaders,
    simulatorTruth,
  ],
]

const USAGE = `npm run bench -- [CASE...] [--runs 3] [--limit SECONDS] [--only barter,kubo,helia,rsync,libtorrent,bare] [--publish]
Cases: ${CASES.map(({ name }) => name).join(' ')}`

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    runs: { type: 'string', default: '3' },
    limit: { type: 'string', default: '45' },
    only: { type: 'string' },
    publish: { type: 'boolean', default: false },
    help: { type: 'boolean', default: false },
  },
})
const [runs, limitSeconds] = [Number(values.runs), Number(values.limit)]
const unknown = positionals.filter((name) => !CASES.some((known) => known.name === name))
if (values.help || unknown.length > 0 || !(runs >= 1 && limitSeconds > 0) || process.platform !== 'linux') {
  console.error(
    process.platform === 'linux' ? USAGE : 'The benchmark reads CPU time and memory from /proc: it needs Linux.',
  )
  process.exit(values.help ? 0 : 2)
}

async function row(label: string, measure: (signal: AbortSignal) => Promise<Sample>): Promise<Row> {
  const samples: Sample[] = []
  while (samples.length < runs) {
    console.error(`  ${label}: run ${samples.length + 1} of ${runs}`)
    const signal = AbortSignal.timeout(limitSeconds * 1000)
    try {
      samples.push(await measure(signal))
    } catch (error) {
      const failure = signal.aborted ? `did not finish in ${limitSeconds} s` : `failed: ${messageOf(error)}`
      return { label, samples, failure }
    }
  }
  return { label, samples }
}

const includes = (name: string): boolean =>
  values.only?.split(',').some((wanted) => name.toLowerCase().startsWith(wanted)) ?? true

if (includes('kubo')) await buildKubo()
const folder = await mkdtemp(join(tmpdir(), 'barter-bench-'))
const bench: Bench = { inputs: new Inputs(folder), limitSeconds, row, includes }
try {
  for (const { name, title, run } of CASES) {
    if (positionals.length > 0 && !positionals.includes(name)) continue
    console.error(title)
    const result = { name, title, ...(await run(bench)) }
    console.log(markdownOf(result))
    if (result.targets.some((target) => !target.met)) process.exitCode = 1
    if (values.publish) await saveResult(result)
  }
  if (values.publish) await publish(CASES)
} finally {
  await rm(folder, { recursive: true, force: true })
}
