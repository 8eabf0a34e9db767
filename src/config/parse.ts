import type { z } from 'zod'
import { BarterError } from '../common/errors.ts'
import { didYouMean } from '../common/text/nearest.ts'
import { type ConfigDocument, isDocument, valueAt } from './document.ts'
import { keyAt, keyName } from './keys.ts'
import { routingPlan } from './routing-plan.ts'
import { type Config, configSchema } from './schema.ts'
import { sift } from './sift.ts'

export interface ParsedConfig {
  config: Config
  /** One line for each setting that is ignored, or followed only in part. */
  warnings: string[]
}

const EXPECTED: Record<string, string> = {
  boolean: 'true or false',
  string: 'text',
  number: 'a number, without quotes',
  int: 'a whole number, without quotes',
  array: 'a list in [ ]',
  object: 'a group of keys in { }',
  record: 'a group of keys in { }',
}

/** Only a choice quotes the value found, so a secret in the wrong place stays out of the message. */
function describeIssue(issue: z.core.$ZodIssue, found: unknown): string {
  switch (issue.code) {
    case 'invalid_type':
      if (keyAt(issue.path)?.title === 'duration') return issue.message
      return found === undefined ? 'is missing' : `expected ${EXPECTED[issue.expected] ?? issue.expected}`
    case 'invalid_value': {
      const choices = issue.values.map(String)
      const hint = typeof found === 'string' && !choices.includes(found) ? didYouMean(found.trim(), choices) : ''
      return `${JSON.stringify(found)} is not one of ${choices.join(', ')}${hint}`
    }
    case 'too_small':
      return issue.origin === 'number' ? `must be at least ${issue.minimum}` : issue.message
    case 'too_big':
      return issue.origin === 'number' ? `must be at most ${issue.maximum}` : issue.message
    case 'invalid_key':
      return issue.issues[0]?.message ?? issue.message
    case 'invalid_union':
      return issue.errors.flat().find(({ code }) => code === 'custom')?.message ?? issue.message
    default:
      return issue.message
  }
}

function shortfallsOf({ Bitswap, Routing }: Config): string[] {
  const ofBitswap = Bitswap.Libp2pEnabled
    ? []
    : ['Bitswap.Libp2pEnabled is off: barter serves no peer, but still fetches from them']
  return [...ofBitswap, ...routingPlan(Routing).shortfalls]
}

export function requireDocument(value: unknown): ConfigDocument {
  if (!isDocument(value)) throw new BarterError('bad-input', 'a config is a group of keys in { }')
  return value
}

/** Checks settings and fills in the defaults. The error names the first key that is wrong. */
export function parseConfig(document: unknown): ParsedConfig {
  const { known, warnings } = sift(requireDocument(document))
  const result = configSchema.safeParse(known)
  if (result.success) return { config: result.data, warnings: [...warnings, ...shortfallsOf(result.data)] }
  const [issue] = result.error.issues as [z.core.$ZodIssue]
  throw new BarterError('bad-input', `${keyName(issue.path)}: ${describeIssue(issue, valueAt(known, issue.path))}`)
}
