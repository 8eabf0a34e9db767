// A test of a swarm on the virtual network: minutes of transfer take a moment, with the same result each time.
import assert from 'node:assert'
import { simulate } from 'barterd/sim'

const result = await simulate({
  seed: 1,
  content: { blocks: 400, blockBytes: 262_144 },
  groups: [
    { name: 'seeds', count: 4, has: 'all', upMbit: 2, downMbit: 20, delayMs: 20 },
    { name: 'fetchers', count: 1, fetch: 'all', upMbit: 10, downMbit: 100, delayMs: 5 },
  ],
})

assert(result.completed)
assert(result.virtualMs < 1.2 * result.lowerBoundMs)
console.log(`done after ${Math.round(result.virtualMs / 1000)} virtual seconds`)
