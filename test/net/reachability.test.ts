import { multiaddr } from '@multiformats/multiaddr'
import { afterEach, beforeEach, expect, test, vi } from 'vitest'
import { natDefaults } from '../../src/defaults/nat.ts'
import type { Verdict } from '../../src/net/nat/autonat.ts'
import { Reachability } from '../../src/net/nat/reachability.ts'
import { never } from './support.ts'

const OUTSIDE = multiaddr('/ip4/81.0.0.1/tcp/4001')

beforeEach(() => void vi.useFakeTimers({ toFake: ['Date'] }))
afterEach(() => void vi.useRealTimers())

/** A node behind a router, with one peer to ask. */
function home(verdict: Verdict) {
  const world = { verdict, isForwarded: false, isAnnounced: false, requests: 0 }
  const reachability = new Reachability({
    listening: () => [multiaddr('/ip4/192.168.1.2/tcp/4001')],
    addresses: {
      getAddressesWithMetadata: () =>
        world.isForwarded ? [{ multiaddr: OUTSIDE, type: 'ip-mapping', verified: world.isAnnounced }] : [],
      confirmObservedAddr: () => Object.assign(world, { isAnnounced: true }),
      removeObservedAddr: () => Object.assign(world, { isAnnounced: false }),
    },
    peers: {
      speaking: () => [{ remoteAddr: multiaddr('/ip4/82.0.0.1/tcp/4001') }],
      observed: () => [{ address: OUTSIDE, votes: 1 }],
    },
    autoNat: {
      async test() {
        world.requests++
        return world.verdict
      },
    },
  } as any)
  const pass = async (seconds: number) => {
    for (let ms = 0; ms < seconds * 1000; ms += natDefaults.tickMs) {
      vi.advanceTimersByTime(natDefaults.tickMs)
      await reachability.test(never)
    }
  }
  return { world, reachability, pass }
}

test('a test that the peer broke off is repeated within seconds', async () => {
  const { world, reachability, pass } = home('untested')
  await pass(1)
  expect(reachability.state).toBe('private')
  world.verdict = 'reached'
  await pass(3)
  expect([reachability.state, world.isAnnounced]).toEqual(['public', true])
})

test('a peer that never answers is asked ever less often, down to every five minutes', async () => {
  const { world, pass } = home('untested')
  await pass(60)
  expect(world.requests).toBe(5)
  await pass(3600)
  world.requests = 0
  await pass(3600)
  expect(world.requests).toBe(12)
})

test('an address that failed rests for five minutes', async () => {
  const { world, pass } = home('failed')
  await pass(300)
  expect(world.requests).toBe(1)
  await pass(1)
  expect(world.requests).toBe(2)
})

test('an address that failed is tested again as soon as the router forwards it', async () => {
  const { world, reachability, pass } = home('failed')
  await pass(5)
  Object.assign(world, { isForwarded: true, verdict: 'reached' })
  await pass(1)
  expect([reachability.state, world.isAnnounced]).toEqual(['public', true])
})

test('a public node stays public while nobody answers, and learns soon after that it is not', async () => {
  const { world, reachability, pass } = home('reached')
  await pass(1)
  world.verdict = 'untested'
  await pass(3600)
  expect([reachability.state, world.requests]).toEqual(['public', 2])
  world.verdict = 'failed'
  await pass(3)
  expect([reachability.state, world.isAnnounced]).toEqual(['private', false])
})
