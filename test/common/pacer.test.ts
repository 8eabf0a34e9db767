import { expect, test, vi } from 'vitest'
import { pacer } from '../../src/common/flow/pacer.ts'
import { longestTurnMs } from '../../src/defaults/pacing.ts'

test('a paced loop lets other work run once its time is up, and not before', async () => {
  using now = vi.spyOn(performance, 'now').mockReturnValue(0)
  const pace = pacer()
  let others = 0
  for (const round of [1, 2]) {
    setImmediate(() => others++)
    await pace()
    expect(others).toBe(round - 1)
    now.mockReturnValue(round * (longestTurnMs + 1))
    await pace()
    expect(others).toBe(round)
  }
})
