import fc from 'fast-check'
import { expect, test } from 'vitest'
import { VirtualClock } from '../../src/sim/clock.ts'

test('timers run by time, then in the order they were set, and cancelled ones never', async () => {
  const timers = fc.array(fc.record({ delay: fc.nat(20), cancelled: fc.boolean() }), { maxLength: 700, size: 'max' })
  await fc.assert(
    fc.asyncProperty(timers, async (plan) => {
      const clock = new VirtualClock()
      const ran = []
      for (const [index, { delay, cancelled }] of plan.entries()) {
        const timer = clock.after(delay, () => ran.push([clock.now(), index]))
        if (cancelled) timer.cancel()
      }
      await clock.advance(20)
      const expected = plan.flatMap(({ delay, cancelled }, index) => (cancelled ? [] : [[delay, index]]))
      expect(ran).toEqual(expected.sort((a, b) => a[0] - b[0]))
      expect(clock.pendingTimers).toBe(0)
    }),
    { seed: 1, numRuns: 30 },
  )
})

test('a turn ends after its promise callbacks and before the next timer', async () => {
  const clock = new VirtualClock()
  const order = []
  clock.after(5, async () => {
    clock.atEndOfTurn(() => order.push('end of turn'))
    for (let step = 0; step < 100; step++) await null
    order.push('promises')
  })
  clock.after(5, () => order.push('next timer'))
  await clock.advance(10)
  expect(order).toEqual(['promises', 'end of turn', 'next timer'])
  expect(clock.now()).toBe(10)
})

test('wait stops the clock when the promise settles, and reports one that never does', async () => {
  const clock = new VirtualClock()
  clock.after(1000, () => {})
  await clock.wait(clock.sleep(30))
  expect(clock.now()).toBe(30)
  await expect(clock.wait(new Promise(() => {}))).rejects.toThrow('still waiting at 1000 ms')
})
