import fc from 'fast-check'
import { expect, test } from 'vitest'
import { FAULT_NAMES } from '../../src/sim/faults.ts'
import { PROTOCOL_VERSIONS } from '../../src/sim/protocol.ts'
import { swarmOf } from '../../src/sim/simulate.ts'
import { resultOf } from '../../src/sim/swarm/result.ts'
import { fuzz } from '../support/fuzz.ts'

const runs = { ...fuzz, numRuns: Math.ceil(fuzz.numRuns / 4) }
const integer = (min, max) => fc.integer({ min, max })
const sometimes = (value) => fc.oneof({ weight: 2, arbitrary: fc.constant(undefined) }, value)

function group(name, fields) {
  return fc.record(
    {
      name: fc.constant(name),
      count: integer(1, 3),
      upMbit: integer(1, 100),
      downMbit: integer(5, 200),
      delayMs: integer(0, 100),
      jitterMs: sometimes(integer(1, 50)),
      loss: sometimes(fc.constantFrom(0.01, 0.1)),
      diskMs: sometimes(integer(1, 30)),
      protocol: sometimes(fc.constantFrom(...PROTOCOL_VERSIONS)),
      joinMs: sometimes(integer(1, 2000)),
      churn: sometimes(fc.record({ onlineMs: integer(4000, 9000), offlineMs: integer(100, 5000) })),
      ...fields,
    },
    { noNullPrototype: true },
  )
}

const part = fc.record({ share: fc.constantFrom(0.2, 0.5, 0.9) })
const fetch = fc.constantFrom('all', 'in-order', 'one-by-one', { batches: [1, 5] })

/** The seeders stay, and every node can get to them: as a neighbour, or through the directory. */
function swarms({ has, fetch, shape }) {
  const groups = fc.tuple(
    group('seeders', { has, hasAtMs: sometimes(integer(1, 5000)) }),
    group('fetchers', { fetch, has: sometimes(part) }),
    group('leavers', { fetch, leaveWhenDone: fc.boolean(), leaveMs: sometimes(integer(2001, 5000)) }),
    group('faulty', {
      has: fc.oneof(fc.constant('all'), part),
      fault: fc.constantFrom(...FAULT_NAMES),
      faultAtMs: sometimes(integer(1, 3000)),
    }),
  )
  const cut = fc.record({
    groups: fc.subarray(['seeders', 'fetchers', 'leavers', 'faulty'], { minLength: 1 }),
    fromMs: integer(0, 3000),
    untilMs: integer(3001, 90_000),
  })
  const topology = fc.oneof(
    fc.constant({}),
    fc.record({ neighbours: integer(0, 4), providers: fc.record({ lookupMs: integer(0, 2000) }) }),
  )
  const rest = fc.record({
    seed: fc.nat(),
    content: fc.record({ blocks: integer(1, 40), blockBytes: fc.constantFrom(100, 8000, 100_000), shape }),
    groups,
    partitions: fc.array(cut, { maxLength: 2 }),
  })
  return fc.tuple(rest, topology).map(([fields, connections]) => ({ ...fields, ...connections }))
}

async function run(scenario) {
  const swarm = await swarmOf(scenario)
  const { clock } = swarm.network
  const runUntil = clock.runUntil.bind(clock)
  // The clock looks at its condition after every event.
  clock.runUntil = (condition, limitMs) =>
    runUntil(() => {
      for (const { node } of swarm.members) node.exchange.checkInvariants()
      return condition()
    }, limitMs)
  await Array.fromAsync(swarm.run())
  return swarm
}

async function expectNothingLeft({ network, members }) {
  await network.clock.advance(3_600_000)
  const reliable = ({ loss, fault }) => loss === 0 && fault === undefined
  for (const { node, plan } of members) {
    expect(node.exchange.wantlist(), `the wants of ${plan.name}`).toEqual([])
    // A cancel that vanished on the way cannot be known of.
    for (const other of members.filter((other) => reliable(other.plan.group) && reliable(plan.group))) {
      expect(node.exchange.wantlist(other.plan.name), `the wants of ${other.plan.name} at ${plan.name}`).toEqual([])
    }
  }
  expect(network.clock.pendingTimers, 'timers').toBe(0)
}

test('in any swarm that holds the content, all of it arrives and nothing is left over', async () => {
  const whole = swarms({ has: fc.constantFrom('all', 'split'), fetch, shape: fc.constantFrom('flat', 'file', 'chain') })
  await fc.assert(
    fc.asyncProperty(whole, async (scenario) => {
      const swarm = await run(scenario)
      const result = resultOf(swarm)
      expect(result.stuck).toEqual([])
      expect(result.virtualMs).toBeGreaterThanOrEqual(result.lowerBoundMs)
      await expectNothingLeft(swarm)
    }),
    runs,
  )
})

test('where some blocks are nowhere, every other one still arrives', async () => {
  const partial = swarms({ has: part, fetch: fc.constant('all'), shape: fc.constant('flat') })
  await fc.assert(
    fc.asyncProperty(partial, async (scenario) => {
      const swarm = await run({ ...scenario, giveUpMs: 900_000 })
      const { seeders, fetchers } = Object.groupBy(swarm.members, ({ plan }) => plan.group.name)
      for (const { node } of fetchers) {
        const missed = swarm.plan.content.flatMap(({ cid }, number) =>
          seeders.some(({ plan }) => plan.holds[number]) && !node.blocks.has(cid) ? [number] : [],
        )
        expect(missed, `blocks that ${node.name} missed`).toEqual([])
      }
      await expectNothingLeft(swarm)
    }),
    { ...runs, numRuns: Math.ceil(runs.numRuns / 4) },
  )
})
