import { describe, expect, test } from 'vitest'
import { parseScenario } from '../../src/sim/scenario/parse.ts'
import { planSwarm } from '../../src/sim/scenario/plan.ts'
import { lowerBoundMs } from '../../src/sim/swarm/lower-bound.ts'
import { fetchers, scenario, seeds } from './scenarios.ts'

const withSeeds = (fields) => scenario([{ ...seeds, ...fields }, fetchers])
const plan = (document) => planSwarm(parseScenario(document))

test.each([
  [[], 'the top level must be an object, not that list'],
  [{ groups: [fetchers] }, 'content is missing; it must be an object'],
  [scenario([]), 'groups must be a list of at least one group'],
  [scenario([seeds]), 'groups has no fetcher'],
  [scenario([seeds, seeds]), 'groups[1].name is used twice: seeds'],
  [withSeeds({ upMbit: '50' }), 'groups[0].upMbit must be a number from 0.001 to 1000000, not "50"'],
  [withSeeds({ count: 1.5 }), 'groups[0].count must be a whole number from 1 to 10000, not 1.5'],
  [withSeeds({ delayMs: -1 }), 'groups[0].delayMs must be a number from 0'],
  [withSeeds({ upMbits: 1 }), 'groups[0].upMbits is not a known field; did you mean upMbit?'],
  [withSeeds({ has: 'most' }), 'groups[0].has must be "none", "all", "split" or a selection'],
  [withSeeds({ has: { share: 2 } }), 'groups[0].has.share must be a number from 0 to 1, not 2'],
  [withSeeds({ has: { form: 2 } }), 'groups[0].has.form is not a known field; did you mean from?'],
  [withSeeds({ has: { to: 40 } }), 'groups[0].has.to must be at most 39'],
  [withSeeds({ fetch: { batches: ['2'] } }), 'groups[0].fetch.batches[0] must be a whole number'],
  [withSeeds({ protocol: '1.3.0' }), 'groups[0].protocol must be one of "1.0.0"'],
  [withSeeds({ connectTo: ['fetcher'] }), 'groups[0].connectTo names no group: fetcher; did you mean fetchers?'],
  [withSeeds({ joinMs: 10, leaveMs: 5 }), 'groups[0].leaveMs must be after it joins'],
  [withSeeds({ count: 5000 }), 'neighbours must be at most 99 with 5001 nodes'],
  [
    scenario(undefined, { content: { blockBytes: 3e6 } }),
    'content.blockBytes must be a whole number from 1 to 2097152',
  ],
  [scenario(undefined, { content: { blocks: 1e6 } }), 'content.blocks times the 5 nodes is past the limit'],
  [scenario(undefined, { partitions: [{ groups: ['x'] }] }), 'partitions[0].groups names no group: x'],
])('a wrong scenario is refused by field (%#)', (document, message) => {
  expect(() => parseScenario(document, 'my.json')).toThrow(`my.json: ${message}`)
})

describe('plans', () => {
  const held = (has, count = 1) =>
    plan(scenario([{ ...seeds, count, has }, fetchers], { content: { blocks: 12 } }))
      .nodes.slice(0, count)
      .map(({ holds }) => [...holds.keys()].filter((number) => holds[number]))

  test('selections pick blocks by range and by remainder', () => {
    expect(held({ from: 3, to: 5 })).toEqual([[3, 4, 5]])
    expect(held({ every: 6, at: [0, 2], from: 1 })).toEqual([[2, 6, 8]])
  })

  test('split content has one holder a block', () => {
    const holdings = held('split', 3)
    expect(holdings.flat().sort((a, b) => a - b)).toEqual([...Array(12).keys()])
    expect(holdings.every((blocks) => blocks.length < 12)).toBe(true)
  })

  test('few neighbours still make one swarm', () => {
    const { nodes } = plan(scenario([seeds, { ...fetchers, count: 196 }], { neighbours: 5 }))
    const degrees = nodes.map(({ neighbours }) => neighbours.size)
    expect(Math.max(...degrees)).toBe(5)
    expect(degrees.filter((degree) => degree === 5).length).toBeGreaterThan(180)
    const reached = new Set([nodes[0]])
    for (const node of reached) for (const neighbour of node.neighbours) reached.add(neighbour)
    expect(reached.size).toBe(200)
  })

  test("a file's blocks form a tree with small inner blocks", () => {
    const { content } = plan(scenario(undefined, { content: { shape: 'file', fanout: 3, blocks: 6 } }))
    expect(content.map(({ parent }) => parent)).toEqual([undefined, 0, 0, 0, 1, 1])
    expect(content.map(({ bytes }) => bytes.length)).toEqual([144, 96, 262144, 262144, 262144, 262144])
  })
})

describe('the lower bound', () => {
  // Ten blocks of a megabyte: a second each at 8 Mbit/s. The round trip is 50 ms.
  const seed = { name: 'seed', has: 'all', upMbit: 8, delayMs: 20 }
  const fetcher = { name: 'fetcher', fetch: 'all', upMbit: 8, delayMs: 5 }

  test.each([
    ["the seeder's uplink", [seed, fetcher], 10_050],
    ['all uplinks together', [{ ...seed, count: 4 }, fetcher], 2550],
    [
      "the fetcher's downlink",
      [
        { ...seed, count: 4 },
        { ...fetcher, downMbit: 4 },
      ],
      20_050,
    ],
    ['one copy, for a crowd that can trade', [seed, { ...fetcher, count: 10 }], 10_050],
    ['every copy, for a crowd that cannot', [seed, { ...fetcher, count: 2, upMbit: 0.001 }], 20_045],
    [
      'what only a slow holder has',
      [{ ...seed, upMbit: 800, has: { to: 4 } }, { ...seed, name: 'slow' }, fetcher],
      5050,
    ],
    ['a seeder that joins late', [seed, { ...seed, name: 'late', joinMs: 4000 }, fetcher], 7050],
    ['no help from a silent seeder', [seed, { ...seed, name: 'mute', fault: 'silent' }, fetcher], 10_050],
    ['a round trip a batch', [seed, { ...fetcher, fetch: { batches: [2, 4] } }], 10_150],
    ['a round trip a block in a chain', [seed, fetcher], 10_500, { shape: 'chain' }],
    ['compressed sizes', [seed, fetcher], 5050, { compressesTo: 0.5 }],
    [
      'plain sizes out of a seeder that cannot compress',
      [
        { ...seed, protocol: '1.2.0' },
        { ...fetcher, count: 10 },
      ],
      10_050,
      { compressesTo: 0.5 },
    ],
    [
      'links without a limit',
      [
        { ...seed, upMbit: undefined },
        { ...fetcher, fetch: 'one-by-one' },
      ],
      500,
    ],
  ])('counts %s', (_, groups, expectedMs, content = {}) => {
    const bound = lowerBoundMs(plan(scenario(groups, { content: { blocks: 10, blockBytes: 1e6, ...content } })))
    expect(Math.round(bound)).toBe(expectedMs)
  })
})
