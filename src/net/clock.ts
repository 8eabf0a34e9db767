import type { Clock } from '../bitswap/ports.ts'

/** The longest delay that Node's timers take. */
export const LONGEST_TIMER_MS = 2 ** 31 - 1

export const systemClock: Clock = {
  now: () => performance.now(),
  after(delayMs, callback) {
    const timeout = setTimeout(callback, delayMs)
    return { cancel: () => clearTimeout(timeout) }
  },
  atEndOfTurn: (callback) => void setImmediate(callback),
}
