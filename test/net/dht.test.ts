import { hash } from 'node:crypto'
import { expect, test } from 'vitest'
import { ModelDht } from '../../scripts/rehearsal/model-dht.ts'
import { closestTo, positionOf } from '../../src/net/dht/keyspace.ts'
import { sweep } from '../../src/net/dht/sweep.ts'
import { VirtualClock } from '../../src/sim/clock.ts'
import { never } from './support.ts'

const keyOf = (index: number) => Buffer.concat([Uint8Array.of(0x12, 0x20), hash('sha256', `${index}`, 'buffer')])

function model(servers: number, answerMs = 100) {
  const clock = new VirtualClock()
  const dht = new ModelDht(servers, clock)
  dht.answerTime = (server, signal) => clock.sleep(dht.isAlive(server) ? answerMs : 15_000, signal)
  const alive = dht.servers.filter((server) => dht.isAlive(server))
  const closest = (key: Uint8Array, count: number) => closestTo(positionOf(key), alive, count).map(({ name }) => name)
  return { clock, dht, closest }
}

test('a look-up finds the closest live servers, and does not wait out the silent ones', async () => {
  const { clock, dht, closest } = model(2000)
  const { servers } = await clock.wait(dht.closest(keyOf(1), never))
  expect(servers.slice(0, 12).map(({ name }) => name)).toEqual(closest(keyOf(1), 12))
  expect(clock.now()).toBeLessThan(6000)
  expect(clock.pendingTimers).toBe(0)
})

test('on a machine so busy that each answer takes ten seconds, a look-up is late but whole', async () => {
  const { clock, dht, closest } = model(2000, 10_000)
  const { servers } = await clock.wait(dht.closest(keyOf(2), never))
  expect(servers.slice(0, 12).map(({ name }) => name)).toEqual(closest(keyOf(2), 12))
})

test.each([
  [5, 1000],
  [3000, 1000],
  [300, 12],
])('a sweep of %i keys over %i servers leaves each with its closest, for few look-ups', async (count, servers) => {
  const { clock, dht, closest } = model(servers)
  const keys = Array.from({ length: count }, (_, index) => keyOf(index))
  const holders = new Map(keys.map((key) => [key, []]))
  dht.onRecords = (server, sent) => {
    for (const key of sent) holders.get(key).push(server.name)
  }
  let announced = 0
  await clock.wait(sweep(dht, keys, never, (report) => (announced += report.announced)))
  expect(announced).toBe(count)
  for (const [key, names] of holders) expect(names).toEqual(expect.arrayContaining(closest(key, 12)))
  expect(dht.counts.records).toBeLessThanOrEqual(20 * count)
  expect(dht.counts.lookUps).toBeLessThanOrEqual(Math.min(count, servers / 4))
})
