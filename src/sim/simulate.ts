import { BarterError } from '../common/errors.ts'
import { loadScenario } from './scenario/load.ts'
import { parseScenario } from './scenario/parse.ts'
import { type ScenarioInput, scenarioSchema } from './scenario/schema.ts'
import { resultOf, type SimulationResult } from './swarm/result.ts'
import { Swarm } from './swarm/swarm.ts'

export interface SimulateOptions {
  /** In place of the scenario's own. */
  seed?: number
  signal?: AbortSignal
}

export async function swarmOf(
  scenario: ScenarioInput | string,
  seed?: number,
  warn: (warning: string) => void = process.emitWarning,
): Promise<Swarm> {
  // Only a seed that a scenario file could hold, so that any run can be written down.
  if (seed !== undefined && !scenarioSchema.shape.seed.safeParse(seed).success) {
    throw new BarterError('bad-input', `the seed must be a whole number from 0 on, not ${seed}`)
  }
  const checked = typeof scenario === 'string' ? await loadScenario(scenario, warn) : parseScenario(scenario)
  return new Swarm({ ...checked, seed: seed ?? checked.seed })
}

/** Runs a scenario, given as an object, a built-in name or the path of a file. A stuck swarm is a result, not an error. */
export async function simulate(
  scenario: ScenarioInput | string,
  { seed, signal }: SimulateOptions = {},
): Promise<SimulationResult> {
  const swarm = await swarmOf(scenario, seed)
  await Array.fromAsync(swarm.run(signal))
  return resultOf(swarm)
}
