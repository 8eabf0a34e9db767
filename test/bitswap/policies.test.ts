import { describe, expect, test } from 'vitest'
import { DontHaveTimeout } from '../../src/bitswap/client/peer/dont-have-timeout.ts'
import { InFlight } from '../../src/bitswap/client/peer/in-flight.ts'
import { PeerWindow } from '../../src/bitswap/client/peer/window.ts'
import { bestOffer, rarestFirst, sequential } from '../../src/bitswap/client/session/block-order.ts'
import { clientDefaults } from '../../src/defaults/bitswap.ts'
import { VirtualClock } from '../../src/sim/clock.ts'
import { KiB } from './support.ts'

describe('the window', () => {
  /** Keeps the window full over a link, and gives its size after each round. */
  function rounds(window: PeerWindow, count: number, bytesPerMs: number, delayMs: number) {
    return Array.from({ length: count }, () => {
      const { bytes } = window
      window.firstByteCame(delayMs)
      window.blockCame(bytes, Math.max(delayMs, bytes / bytesPerMs), bytes)
      return window.bytes
    })
  }

  test('at least doubles each round while it is what limits the peer, up to its cap', () => {
    const sizes = rounds(new PeerWindow(), 12, 1e9, 100)
    expect(sizes[1]).toBeGreaterThanOrEqual(2 * sizes[0])
    expect(sizes.at(-1)).toBe(clientDefaults.maxWindowBytes)
  })

  test('settles at two round trips and the slack, and follows a link that slows down', () => {
    const window = new PeerWindow()
    const spanMs = 2 * 50 + clientDefaults.windowSlackMs
    expect(rounds(window, 10, 12_500, 50).at(-1)).toBeCloseTo(12_500 * spanMs)
    expect(rounds(window, 10, 1250, 50).at(-1)).toBeCloseTo(1250 * spanMs)
  })

  test('does not shrink because little was asked for', () => {
    const window = new PeerWindow()
    const settled = rounds(window, 10, 12_500, 50).at(-1)
    window.blockCame(KiB, 50, KiB)
    expect(window.bytes).toBe(settled)
  })

  test('believes a shorter delay at once, and a longer one in steps', () => {
    const window = new PeerWindow()
    const delays = [100, 20, 100].map((sample) => {
      window.firstByteCame(sample)
      return window.delayMs
    })
    expect(delays).toEqual([100, 20, 40])
  })
})

describe('the DONT_HAVE timeout', () => {
  function silentPeer() {
    const [clock, inFlight, expired] = [new VirtualClock(), new InFlight(), []]
    const timeout = new DontHaveTimeout(clock, inFlight, (request) => {
      expired.push(request.peerWant)
      inFlight.remove(request)
    })
    const want = (name) => {
      inFlight.add(name, 256 * KiB, clock.now())
      timeout.watch()
    }
    return { clock, timeout, expired, want }
  }

  test('gives up all that a silent peer owes at once, and leaves no timer', async () => {
    const { clock, timeout, expired, want } = silentPeer()
    want('first')
    want('second')
    await clock.advance(timeout.timeoutMs - 1)
    expect(expired).toEqual([])
    await clock.advance(2)
    expect([expired, clock.pendingTimers]).toEqual([['first', 'second'], 0])
  })

  test('doubles with each silence, rests the peer after the second, and is reset by a block', async () => {
    const { clock, timeout, want } = silentPeer()
    const firstMs = timeout.timeoutMs
    const seen = []
    for (const name of ['a', 'b']) {
      want(name)
      await clock.advance(timeout.timeoutMs + 1)
      seen.push([timeout.timeoutMs / firstMs, timeout.resting])
    }
    expect(seen).toEqual([
      [2, false],
      [4, true],
    ])
    timeout.delivered()
    expect([timeout.timeoutMs, timeout.resting]).toEqual([firstMs, false])
  })
})

describe('the next block', () => {
  const offer = (rank: number, holders = 1, inCrowd = false) => ({ rank, holders, inCrowd })

  test("is a reader's first, unless leechers are about to pass that on", () => {
    expect(bestOffer([offer(5, 1), offer(2, 9), offer(7, 1)], sequential)?.rank).toBe(2)
    expect(bestOffer([offer(5), offer(2, 1, true)], sequential)?.rank).toBe(5)
    expect(sequential.rankOf(3, 40, Math.random)).toBe(40)
  })

  test('is otherwise the rarest, and among equals one that each node picks for itself', () => {
    expect(bestOffer([offer(1, 3), offer(9, 1), offer(4, 1)], rarestFirst)?.rank).toBe(4)
    expect(rarestFirst.rankOf(0, undefined, () => 0.9)).toBeGreaterThan(rarestFirst.rankOf(1, undefined, () => 0.1))
    expect(rarestFirst.rankOf(0, undefined, () => 0.9)).toBeLessThan(rarestFirst.rankOf(1e6, undefined, () => 0.1))
  })
})
