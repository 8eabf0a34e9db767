import { expect, onTestFinished, test, vi } from 'vitest'
import { type Turn, Turns } from '../../src/common/flow/turns.ts'

test('a task keeps its turn while it makes progress or none waits, and else goes to the end of the queue', async () => {
  vi.useFakeTimers()
  onTestFinished(() => void vi.useRealTimers())
  const turns = new Turns<string>({ atOnce: 1, stallMs: 100 })
  const begun: string[] = []
  let current!: Turn
  turns.start((task, turn) => {
    begun.push(task)
    current = turn
    return new Promise((end) => turn.signal.addEventListener('abort', () => end('interrupted')))
  })
  turns.add('first')
  await vi.advanceTimersByTimeAsync(1000)
  turns.add('second')
  for (let step = 0; step < 5; step++) {
    await vi.advanceTimersByTimeAsync(60)
    current.progressed()
  }
  expect(begun).toEqual(['first'])
  await vi.advanceTimersByTimeAsync(200)
  expect(begun).toEqual(['first', 'second', 'first'])
  await turns.remove('first')
  await vi.advanceTimersByTimeAsync(1000)
  expect(begun).toEqual(['first', 'second', 'first', 'second'])
  await turns.stop()
  expect(vi.getTimerCount()).toBe(0)
})
