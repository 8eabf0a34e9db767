import '../common/node-version.ts'

export { virtualContent } from './content.ts'
export { VirtualNetwork } from './network.ts'
export type { ScenarioInput as Scenario } from './scenario/schema.ts'
export { simulate } from './simulate.ts'
export type { SimulationResult } from './swarm/result.ts'
