import type { z } from 'zod'
import { BarterError } from '../../common/errors.ts'
import { didYouMean } from '../../common/text/nearest.ts'
import { printable } from '../../common/text/printable.ts'
import { SIM_MAX_CONNECTIONS, SIM_MAX_NODE_BLOCKS, SIM_MAX_NODES } from '../../defaults/sim.ts'
import { type Group, type Scenario, scenarioSchema } from './schema.ts'

const SHOWN_VALUE_LENGTH = 40

/** Checks a scenario and fills in its defaults. An error names the first field that is wrong. */
export function parseScenario(document: unknown, name = 'scenario'): Scenario {
  const { data, error } = scenarioSchema.safeParse(document, { reportInput: true })
  const problem = error ? describeFirst(error.issues, []) : contradictions(data).next().value
  if (problem === undefined && data !== undefined) return data
  throw new BarterError('bad-input', printable(`${name}: ${problem}`))
}

function fieldName(path: PropertyKey[]): string {
  const steps = path.map((step) => (typeof step === 'number' ? `[${step}]` : `.${String(step)}`))
  return steps.join('').replace(/^\./, '') || 'the top level'
}

function shown(value: unknown): string {
  if (typeof value === 'object' && value !== null) return Array.isArray(value) ? 'that list' : 'an object'
  const text = typeof value === 'string' ? JSON.stringify(value) : String(value)
  return text.length > SHOWN_VALUE_LENGTH ? `${text.slice(0, SHOWN_VALUE_LENGTH)}…` : text
}

function describeFirst(issues: z.core.$ZodIssue[], within: PropertyKey[]): string | undefined {
  // A mistyped name comes first, since it also makes the right one missing.
  const issue = issues.find(({ code }) => code === 'unrecognized_keys') ?? issues[0]
  if (issue === undefined) return undefined
  const path = [...within, ...issue.path]
  if (issue.code === 'unrecognized_keys') {
    const [key = ''] = issue.keys
    const known = issue.message.split(' ')
    const help = didYouMean(key, known) || `; the fields there are ${known.join(', ')}`
    return `${fieldName([...path, key.slice(0, SHOWN_VALUE_LENGTH)])} is not a known field${help}`
  }
  if (issue.code === 'invalid_union') {
    const inside = issue.errors.flat().filter((inner) => inner.path.length > 0 || inner.code === 'unrecognized_keys')
    if (inside.length > 0) return describeFirst(inside, path)
  }
  if (issue.input === undefined) return `${fieldName(path)} is missing; it must be ${issue.message}`
  return `${fieldName(path)} must be ${issue.message}, not ${shown(issue.input)}`
}

/** What is wrong between fields that are each right on their own. */
function* contradictions(scenario: Scenario): Generator<string, undefined> {
  const { content, groups, neighbours, partitions } = scenario
  const nodes = groups.reduce((sum, { count }) => sum + count, 0)
  if (nodes > SIM_MAX_NODES) yield `groups count ${nodes} nodes; the limit is ${SIM_MAX_NODES}`
  if (nodes * content.blocks > SIM_MAX_NODE_BLOCKS) {
    yield `content.blocks times the ${nodes} nodes is past the limit of ${SIM_MAX_NODE_BLOCKS}`
  }
  const degree = Math.min(nodes - 1, neighbours === 'all' ? nodes : neighbours)
  if ((nodes * degree) / 2 > SIM_MAX_CONNECTIONS) {
    yield `neighbours must be at most ${Math.floor((2 * SIM_MAX_CONNECTIONS) / nodes)} with ${nodes} nodes`
  }
  if (content.fanout !== undefined && content.shape !== 'file') yield 'content.fanout needs "shape": "file"'

  const names = new Set(groups.map(({ name }) => name))
  function* unknownNames(field: string, listed: string[] = []): Generator<string> {
    for (const name of listed) if (!names.has(name)) yield `${field} names no group: ${name}${didYouMean(name, names)}`
  }
  const seen = new Set<string>()
  for (const [index, group] of groups.entries()) {
    if (seen.has(group.name)) yield `groups[${index}].name is used twice: ${group.name}`
    seen.add(group.name)
    for (const problem of groupContradictions(group, content.blocks)) yield `groups[${index}].${problem}`
    yield* unknownNames(`groups[${index}].connectTo`, group.connectTo)
  }
  for (const [index, { groups: side, fromMs, untilMs }] of partitions.entries()) {
    yield* unknownNames(`partitions[${index}].groups`, side)
    if (untilMs !== undefined && untilMs <= fromMs) yield `partitions[${index}].untilMs must be after fromMs`
  }
  if (groups.every(({ fetch }) => fetch === 'none')) yield 'groups has no fetcher; give one group "fetch": "all"'
}

function* groupContradictions(group: Group, blocks: number): Generator<string> {
  const { has, leaveMs } = group
  if (leaveMs !== undefined && leaveMs <= group.joinMs + group.joinSpreadMs) yield 'leaveMs must be after it joins'
  if (group.leaveWhenDone && group.fetch === 'none') yield 'leaveWhenDone needs a "fetch"'
  if (group.faultAtMs > 0 && group.fault === undefined) yield 'faultAtMs needs a "fault"'
  if (group.hasAtMs > 0 && has === 'none') yield 'hasAtMs needs a "has"'
  if (group.hasAtMs > 0 && group.fetch !== 'none') yield 'hasAtMs is for groups that do not fetch'
  if (typeof has === 'string') return
  const { from = 0, to = blocks - 1, every = 1, at = [0] } = has
  if (to >= blocks) yield `has.to must be at most ${blocks - 1}, the number of the last block`
  if (from > to) yield `has.from must be at most ${to}`
  if (at.some((remainder) => remainder >= every)) yield `has.at must hold numbers below "every", which is ${every}`
}
