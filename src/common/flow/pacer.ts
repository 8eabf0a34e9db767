import { setImmediate } from 'node:timers/promises'
import { longestTurnMs } from '../../defaults/pacing.ts'

/** For a long loop that never waits for anything: awaited at each step, it lets other work run now and then. */
export function pacer(): () => Promise<void> | undefined {
  let since = performance.now()
  const pause = async (): Promise<void> => {
    await setImmediate()
    since = performance.now()
  }
  return () => (performance.now() - since > longestTurnMs ? pause() : undefined)
}
