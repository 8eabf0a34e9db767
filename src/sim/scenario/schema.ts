import { z } from 'zod'
import { HOUR } from '../../common/text/units.ts'
import { SIM_GIVE_UP_MS, SIM_MAX_NODE_BLOCKS, SIM_MAX_NODES } from '../../defaults/sim.ts'
import { MAX_BLOCK_BYTES } from '../../defaults/wire.ts'
import { FAULT_NAMES } from '../faults.ts'
import { PROTOCOL_VERSIONS } from '../protocol.ts'

const MAX_TIME_MS = 24 * HOUR
const MAX_FANOUT = 10_000
/** Shorter spells would spend the run on connecting. */
const MIN_SPELL_MS = 100

function whole(min: number, max: number): z.ZodNumber {
  return z
    .number({ error: `a whole number from ${min} to ${max}` })
    .int()
    .min(min)
    .max(max)
}

function between(min: number, max: number): z.ZodNumber {
  return z
    .number({ error: `a number from ${min} to ${max}` })
    .min(min)
    .max(max)
}

function oneOf<const Names extends readonly string[]>(names: Names): z.ZodEnum<z.util.ToEnum<Names[number]>> {
  return z.enum(names, { error: `one of ${names.map((name) => `"${name}"`).join(', ')}` })
}

/** An object without stray fields. Every `error` in this file completes the sentence "FIELD must be …". */
function fields<Shape extends z.ZodRawShape>(shape: Shape): z.ZodObject<z.util.Writeable<Shape>, z.core.$strict> {
  return z.strictObject(shape, {
    error: (issue) => (issue.code === 'unrecognized_keys' ? Object.keys(shape).join(' ') : 'an object'),
  })
}

const time = between(0, MAX_TIME_MS)
const mbit = between(0.001, 1_000_000)
const blockNumber = whole(0, SIM_MAX_NODE_BLOCKS)
const blockCount = whole(1, SIM_MAX_NODE_BLOCKS)
const blockBytes = whole(1, MAX_BLOCK_BYTES)
const groupName = z.string({ error: 'a name of 1 to 40 characters on one line' }).regex(/^[^\p{C}\p{Zl}\p{Zp}]{1,40}$/u)
const groupNames = z.array(groupName, { error: 'a list of group names' })

const content = fields({
  blocks: blockCount,
  blockBytes,
  shape: oneOf(['flat', 'file', 'chain']).default('flat'),
  fanout: whole(2, MAX_FANOUT).optional(),
  rootBytes: blockBytes.optional(),
  compressesTo: between(0.001, 1).optional(),
})

const selection = fields({
  from: blockNumber.optional(),
  to: blockNumber.optional(),
  every: blockCount.optional(),
  at: z.array(blockNumber, { error: 'a list of remainders' }).min(1).optional(),
  share: between(0, 1).optional(),
})

const batches = fields({ batches: z.array(blockCount, { error: 'a list of batch sizes' }).min(1) })

const group = fields({
  name: groupName,
  count: whole(1, SIM_MAX_NODES).default(1),
  has: z
    .union([z.enum(['none', 'all', 'split']), selection], {
      error: '"none", "all", "split" or a selection such as {"from": 0, "to": 74}',
    })
    .default('none'),
  hasAtMs: time.default(0),
  fetch: z
    .union([z.enum(['none', 'all', 'in-order', 'one-by-one']), batches], {
      error: '"none", "all", "in-order", "one-by-one" or batches such as {"batches": [10]}',
    })
    .default('none'),
  upMbit: mbit.optional(),
  downMbit: mbit.optional(),
  rateSpread: between(0, 1).default(0),
  delayMs: between(0, 60_000).default(0),
  jitterMs: between(0, 60_000).default(0),
  loss: between(0, 1).default(0),
  diskMs: between(0, 60_000).default(0),
  protocol: oneOf(PROTOCOL_VERSIONS).default('barter'),
  connectTo: groupNames.optional(),
  joinMs: time.default(0),
  joinSpreadMs: time.default(0),
  leaveMs: time.optional(),
  leaveWhenDone: z.boolean({ error: 'true or false' }).default(false),
  churn: fields({
    onlineMs: between(MIN_SPELL_MS, MAX_TIME_MS),
    offlineMs: between(MIN_SPELL_MS, MAX_TIME_MS),
  }).optional(),
  fault: oneOf(FAULT_NAMES).optional(),
  faultAtMs: time.default(0),
})

const partition = fields({ groups: groupNames.min(1), fromMs: time.default(0), untilMs: time.optional() })

export const scenarioSchema = fields({
  description: z.string({ error: 'text' }).optional(),
  seed: whole(0, Number.MAX_SAFE_INTEGER).default(1),
  content,
  groups: z.array(group, { error: 'a list of at least one group' }).min(1),
  neighbours: z
    .union([z.literal('all'), whole(0, SIM_MAX_NODES)], { error: '"all" or a number of neighbours' })
    .default('all'),
  providers: fields({ lookupMs: time }).optional(),
  partitions: z.array(partition, { error: 'a list of partitions' }).default([]),
  giveUpMs: between(1, MAX_TIME_MS).default(SIM_GIVE_UP_MS),
})

/** A scenario as people write it. */
export type ScenarioInput = z.input<typeof scenarioSchema>
/** A checked scenario, with its defaults filled in. */
export type Scenario = z.output<typeof scenarioSchema>
export type Group = Scenario['groups'][number]
