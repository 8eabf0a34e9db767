import { describe, expect, test } from 'vitest'
import { FAULT_NAMES } from '../../src/sim/faults.ts'
import { simulate, VirtualNetwork } from '../../src/sim/index.ts'
import { summaryText } from '../../src/sim/report/summary.ts'
import { builtInScenarios } from '../../src/sim/scenario/load.ts'
import { swarmOf } from '../../src/sim/simulate.ts'
import { fetchers, scenario, seeds } from './scenarios.ts'

const seed = { ...seeds, count: 1 }
const CONTENT_BYTES = 40 * 262144

test('the same seed gives the same result, and another seed another', async () => {
  const noisy = scenario([
    { ...seeds, jitterMs: 10, loss: 0.02, rateSpread: 0.3 },
    { ...fetchers, count: 4, churn: { onlineMs: 500, offlineMs: 200 } },
  ])
  const [first, again, other] = await Promise.all([1, 1, 2].map((seed) => simulate(noisy, { seed })))
  expect(again).toEqual(first)
  expect(other.virtualMs).not.toBe(first.virtualMs)
  expect(first.lostMessages).toBeGreaterThan(0)
})

test('the bytes add up, duplicates included', async () => {
  // Seeders on 1.1.0 cannot say HAVE, so each answers the first question with the block itself.
  const result = await simulate(scenario([{ ...seeds, protocol: '1.1.0' }, fetchers], { content: { blocks: 1 } }))
  expect(result).toMatchObject({ completed: true, wantedBytes: 262144, stuck: [] })
  const blockBytes = result.wantedBytes + result.duplicateBytes
  expect(result.nodes.at(-1).receivedBytes / blockBytes).toBeCloseTo(1, 2)
  expect(result.wireBytes).toBeGreaterThan(blockBytes)
})

test('an abort ends a run', async () => {
  await expect(simulate('flash-crowd', { signal: AbortSignal.abort(new Error('enough')) })).rejects.toThrow('enough')
})

test('a seed or a line that makes no sense is refused', async () => {
  await expect(simulate('chain', { seed: -1 })).rejects.toThrow('the seed must be a whole number from 0 on, not -1')
  const network = new VirtualNetwork()
  expect(() => network.addNode('a', { upMbit: 0 })).toThrow('upMbit of a must be a number above 0, not 0')
  expect(() => network.addMockPeer('a', { delayMs: Number.NaN })).toThrow('delayMs of a must be a number from 0 on')
  expect(() => network.addNode('a', { protocol: '1.2' as any })).toThrow('must be one of 1.0.0, 1.1.0, 1.2.0, zstd')
})

test('fetchers that left early are counted, and not passed off as done', async () => {
  const result = await simulate(scenario([seed, { ...fetchers, count: 2, leaveMs: 500 }]))
  expect(result).toMatchObject({ completed: true, leftEarly: 2 })
  expect(result.virtualMs).toBeGreaterThan(400)
  expect(summaryText(result)).toMatch(/^Ended after .* 0 fetchers done, 2 left early, seed 1\n/)
})

test('the wait before a swarm is given up does not blur its plots', async () => {
  const swarm = await swarmOf(scenario([{ ...seed, has: { to: 29 } }, fetchers]))
  await Array.fromAsync(swarm.run())
  const { recorder, plan } = swarm
  expect(recorder.lastUsefulMs / recorder.binMs).toBeGreaterThanOrEqual(128)
  const arrivals = recorder.series(plan.nodes[1], 'useful').filter((bytes) => bytes > 0)
  expect(arrivals).toEqual(Array(30).fill(262144))
})

test.each([{ delayMs: 2000 }, { diskMs: 600 }])('a seeder with %j is slow, not stuck', async (slowness) => {
  const slow = scenario([{ ...seed, ...slowness }, fetchers], { content: { blocks: 2 }, giveUpMs: 100 })
  expect((await simulate(slow)).stuck).toEqual([])
})

// The two largest are run by the benchmark and the targets.
const quick = (await builtInScenarios()).filter((name) => !['thousand-nodes', 'flash-crowd'].includes(name))
test.each(quick)('the built-in %s completes, and no sooner than its bound', async (name) => {
  const { completed, virtualMs, lowerBoundMs } = await simulate(name)
  expect(completed).toBe(true)
  expect(lowerBoundMs).toBeGreaterThan(0)
  expect(virtualMs).toBeGreaterThanOrEqual(lowerBoundMs)
})

describe('a fetch finishes when a nearer peer', () => {
  const near = { ...seed, name: 'near', delayMs: 1 }
  test.each([
    ...FAULT_NAMES.map((fault) => [`has the fault ${fault}`, { fault }]),
    ['stalls half way', { fault: 'silent', faultAtMs: 400 }],
    ['leaves', { leaveMs: 400 }],
    ['holds a part', { has: { share: 0.3 } }],
  ])('%s', async (_, flaw) => {
    const result = await simulate(scenario([seed, { ...near, ...flaw }, fetchers]))
    expect(result.completed).toBe(true)
    expect(result.virtualMs).toBeLessThan(15_000)
    expect(result.nodes[0].sentBytes).toBeGreaterThan(CONTENT_BYTES / 10)
  })
})

describe('a fetch finishes when its only source', () => {
  test.each([
    ['speaks 1.0.0', { protocol: '1.0.0' }, 0],
    ['drops wants in silence', { fault: 'drops-wants' }, 0],
    ['gets the blocks later', { hasAtMs: 60_000 }, 60_000],
    ['joins later', { joinMs: 600_000 }, 600_000],
    ['comes and goes', { churn: { onlineMs: 600, offlineMs: 2000 } }, 2000],
  ])('%s', async (_, flaw, notBeforeMs) => {
    const result = await simulate(scenario([{ ...seed, ...flaw }, fetchers]))
    expect(result.completed).toBe(true)
    expect(result.virtualMs).toBeGreaterThan(notBeforeMs)
  })
})

describe('a swarm that cannot finish ends and says who lacks what', () => {
  const apart = { partitions: [{ groups: ['seeds'] }] }
  test.each([
    [{ has: { from: 2, to: 29 } }, {}, '0-1, 30-39', 'is held by no node'],
    [{ leaveMs: 1 }, {}, '0-39', 'left with seeds#1'],
    [{ fault: 'corrupts' }, {}, '0-39', 'is held only by faulty nodes: seeds#1'],
    [{}, apart, '0-39', 'is out of reach, at seeds#1'],
    [{ connectTo: [] }, {}, '0-39', 'is held by no neighbour, and the scenario has no "providers" to find seeds#1'],
    [{ loss: 1 }, {}, '0-39', 'did not come from seeds#1 within giveUpMs'],
  ])('%j %j', async (flaw, rest, blocks, reason) => {
    const result = await simulate(scenario([{ ...seed, ...flaw }, fetchers], rest))
    expect(result.completed).toBe(false)
    expect(result.stuck).toMatchObject([{ node: 'fetchers#1', blocks, reason: `block 0 ${reason}` }])
    expect(Number.isFinite(result.lowerBoundMs)).toBe(true)
  })
})
