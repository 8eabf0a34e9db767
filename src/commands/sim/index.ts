import { basename } from 'node:path'
import { BarterError, messageOf } from '../../common/errors.ts'
import { writeOutput } from '../../common/system/whole-file.ts'
import { printable } from '../../common/text/printable.ts'
import { formatCount } from '../../sim/report/format.ts'
import { reportPage } from '../../sim/report/page.ts'
import { summaryText } from '../../sim/report/summary.ts'
import { builtInScenarios, loadScenario } from '../../sim/scenario/load.ts'
import { swarmOf } from '../../sim/simulate.ts'
import type { SimulationResult } from '../../sim/swarm/result.ts'
import { resultOf } from '../../sim/swarm/result.ts'
import { command, type Progress, type Request } from '../framework/command.ts'

const options = {
  seed: { type: 'int', help: "Draw all chance from this number in place of the scenario's own." },
  json: { type: 'bool', help: 'Print the result as JSON.' },
  report: { type: 'string', help: 'Also write a page with plots to this HTML file.' },
  list: { type: 'bool', help: 'List the built-in scenarios.' },
  progress: { type: 'bool', help: 'Show progress; on by default on a terminal.' },
} as const

type Listed = { name: string; description: string }
type Output = Listed | Progress | SimulationResult

async function* list(): AsyncIterable<Listed> {
  for (const name of await builtInScenarios()) yield { name, description: (await loadScenario(name)).description ?? '' }
}

async function writeReport(path: string, page: string): Promise<void> {
  await writeOutput(path, [Buffer.from(page)]).catch((error: unknown) => {
    throw new BarterError('bad-input', `cannot write the report: ${messageOf(error)}`)
  })
}

async function* simulate({ args: [name], options: given, signal }: Request<typeof options>): AsyncIterable<Output> {
  if (name === undefined) {
    throw new BarterError('bad-input', 'name a scenario or its file; barter sim --list shows the built-in ones')
  }
  const swarm = await swarmOf(name, given.seed, (warning) => process.stderr.write(`Warning: ${printable(warning)}\n`))
  for await (const done of swarm.run(signal)) {
    if (given.progress) yield { done, total: swarm.wantedBytes, unit: 'bytes' }
  }
  const result = resultOf(swarm)
  yield result
  if (given.report !== undefined) {
    await writeReport(given.report, reportPage(basename(name, '.json'), swarm, result))
  }
  if (!result.completed) {
    throw new BarterError('failed', `the swarm is stuck: ${formatCount(result.stuck.length, 'fetcher')} cannot finish`)
  }
}

export default command({
  summary: 'Run a swarm on the virtual network.',
  description:
    "Runs the daemon's own engine on a virtual clock; the same seed gives the same result. " +
    'A swarm that cannot finish says who lacks what, and the exit code is 1.',
  arguments: [{ name: 'scenario', help: 'The name of a built-in scenario, or the path of a JSON file.' }],
  options,
  runsIn: 'cli',
  output: 'values',
  run: (request): AsyncIterable<Output> => (request.options.list ? list() : simulate(request)),
  progress: (value) => ('unit' in value ? value : undefined),
  text(value, input) {
    if (input.options.json) return `${JSON.stringify(value)}\n`
    if ('description' in value) return `${value.name.padEnd(32)} ${value.description}\n`
    return 'completed' in value ? summaryText(value) : ''
  },
})
