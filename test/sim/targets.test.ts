import { describe, expect, test } from 'vitest'
import { simulate } from '../../src/sim/index.ts'
import { fetchers, scenario, seeds } from './scenarios.ts'

const ROUND_TRIP_MS = 2 * (seeds.delayMs + fetchers.delayMs)

function seeders(rates, fetch, blocks) {
  const groups = rates.map((upMbit, index) => ({ ...seeds, name: `seed${index}`, count: 1, upMbit }))
  return scenario([...groups, { ...fetchers, fetch }], { content: { blocks } })
}

describe.each(['all', 'in-order'])('one fetcher, fetching %s', (fetch) => {
  const spread = (count) => Array.from({ length: count }, (_, index) => 2 * 30 ** (index / (count - 1)))

  test.each([
    ['1 seeder', [50]],
    ['4 equal seeders', Array(4).fill(50)],
    ['16 equal seeders', Array(16).fill(50)],
    ['4 seeders 30× apart', spread(4)],
    ['16 seeders 30× apart', spread(16)],
    ['1 fast seeder and 3 slow', [60, 2, 2, 2]],
    ['1 fast seeder and 15 slow', [60, ...Array(15).fill(2)]],
  ])('from %s is within 1.2× of the bound, with under 3 in 100 bytes twice', async (_, rates) => {
    // Just over the 50 round trips from which the target holds, and at least 100 MiB.
    const bytesPerMs = rates.reduce((sum, rate) => sum + rate) * 125
    const blocks = Math.max(400, Math.ceil((50 * ROUND_TRIP_MS * bytesPerMs) / 262144))
    const result = await simulate(seeders(rates, fetch, blocks))
    expect(result.completed).toBe(true)
    expect(result.virtualMs / result.lowerBoundMs).toBeLessThan(1.2)
    expect(result.duplicateBytes / result.wantedBytes).toBeLessThan(0.03)
  })

  test('is never slowed by a further seeder', async () => {
    const rates = [60, 2, 60, 2, 10, 2, 30, 2]
    let beforeMs = Number.POSITIVE_INFINITY
    for (let count = 1; count <= rates.length; count++) {
      const { virtualMs } = await simulate(seeders(rates.slice(0, count), fetch, 400))
      expect(virtualMs, `with ${count} seeders`).toBeLessThanOrEqual(beforeMs)
      beforeMs = virtualMs
    }
  })
})

test('a crowd of 32 is done within twice the time that its seeder needs for one copy', async () => {
  const result = await simulate('flash-crowd')
  const oneCopyMs = result.wantedBytes / 32 / (50 * 125)
  expect(result.completed).toBe(true)
  expect(result.virtualMs / oneCopyMs).toBeLessThan(2)
})
