import { isFetcher } from '../scenario/plan.ts'
import { lowerBoundMs } from './lower-bound.ts'
import { type Shortfall, shortfalls } from './shortfalls.ts'
import type { Swarm } from './swarm.ts'

export interface NodeResult {
  name: string
  group: string
  /** When its fetch was whole; absent if it did not fetch or did not finish. */
  doneMs?: number
  /** Wire bytes, control messages included. */
  sentBytes: number
  receivedBytes: number
  duplicateBytes: number
}

export interface SimulationResult {
  seed: number
  /** Every fetcher that did not leave has all blocks. */
  completed: boolean
  /** Fetchers that left before they had all blocks. */
  leftEarly: number
  /** Until the last fetcher was done; if the swarm is stuck or all left early, until the last new block arrived. */
  virtualMs: number
  /** No protocol could have finished sooner on these links. */
  lowerBoundMs: number
  /** Bytes of blocks that fetchers lacked at the start. */
  wantedBytes: number
  /** Bytes of blocks that reached a node which already had them. */
  duplicateBytes: number
  wireBytes: number
  messages: number
  lostMessages: number
  stuck: Shortfall[]
  nodes: NodeResult[]
}

function toMicroseconds(ms: number): number {
  return Math.round(ms * 1000) / 1000
}

/** The figures of a swarm that has run. */
export function resultOf(swarm: Swarm): SimulationResult {
  const { recorder } = swarm
  const nodes = swarm.members.map(({ plan, doneMs }): NodeResult => {
    const { sent, received, duplicate } = recorder.totals(plan)
    const done = doneMs === undefined ? {} : { doneMs: toMicroseconds(doneMs) }
    const traffic = { sentBytes: sent, receivedBytes: received, duplicateBytes: duplicate }
    return { name: plan.name, group: plan.group.name, ...done, ...traffic }
  })
  const stuck = shortfalls(swarm)
  const lastDoneMs = Math.max(...nodes.map(({ doneMs = 0 }) => doneMs))
  const endedWell = stuck.length === 0 && nodes.some(({ doneMs }) => doneMs !== undefined)
  return {
    seed: swarm.scenario.seed,
    completed: stuck.length === 0,
    leftEarly: swarm.members.filter(({ plan, left, doneMs }) => isFetcher(plan) && left && doneMs === undefined).length,
    virtualMs: endedWell ? lastDoneMs : Math.max(lastDoneMs, toMicroseconds(recorder.lastUsefulMs)),
    lowerBoundMs: toMicroseconds(lowerBoundMs(swarm.plan)),
    wantedBytes: swarm.wantedBytes,
    duplicateBytes: nodes.reduce((sum, node) => sum + node.duplicateBytes, 0),
    wireBytes: nodes.reduce((sum, node) => sum + node.sentBytes, 0),
    messages: recorder.messages,
    lostMessages: recorder.lostMessages,
    stuck,
    nodes,
  }
}
