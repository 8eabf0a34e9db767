import { afterEach, beforeEach, expect, test, vi } from 'vitest'
import { type AnyCommand, command } from '../../src/commands/framework/command.ts'
import { prepare } from '../../src/commands/framework/execute.ts'
import { collect } from '../support/bytes.ts'

beforeEach(() => void vi.useFakeTimers())
afterEach(() => void vi.useRealTimers())

async function outcomeOf(declared: AnyCommand, timeout: string, afterMs: number) {
  const caller = new AbortController()
  const call = { path: ['test'], command: declared, args: [], options: { timeout }, signal: caller.signal }
  const run = await prepare(call, { repoPath: '', node: () => Promise.reject(new Error('no node')) })
  const outcome = run()
    .then((reply) => collect<unknown>('values' in reply ? reply.values : reply.chunks))
    .catch((error) => error.message)
  await vi.advanceTimersByTimeAsync(afterMs)
  caller.abort()
  return outcome
}

test('a handler that ignores its timeout is ended all the same', async () => {
  const deaf = command({ summary: '', output: 'value', run: () => new Promise(() => {}) })
  expect(await outcomeOf(deaf, '1s', 2000)).toBe('context deadline exceeded')
})

test("a handler's own account of a timeout is kept", async () => {
  const telling = command({
    summary: '',
    output: 'value',
    run: ({ signal }) =>
      new Promise((_, reject) => signal.addEventListener('abort', () => reject(new Error('3 peers asked')))),
  })
  expect(await outcomeOf(telling, '1s', 1000)).toBe('3 peers asked: context deadline exceeded')
})

test('a stream that stops quietly at its timeout does not pass for a whole one', async () => {
  const quiet = command({
    summary: '',
    output: 'values',
    async *run({ signal }) {
      yield 1
      await new Promise((resolve) => signal.addEventListener('abort', resolve))
    },
  })
  expect(await outcomeOf(quiet, '1s', 1000)).toBe('context deadline exceeded')
})

test('a timeout longer than a timer can hold does not fire at once, and no timer is left', async () => {
  const slow = command({
    summary: '',
    output: 'value',
    run: ({ signal }) => new Promise((resolve) => setTimeout(() => resolve(signal.aborted), 5000)),
  })
  expect(await outcomeOf(slow, '1000h', 5000)).toEqual([false])
  expect(vi.getTimerCount()).toBe(0)
})
