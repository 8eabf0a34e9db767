import type { Clock } from '../bitswap/ports.ts'

export const systemClock: Clock = {
  now: () => performance.now(),
  after(delayMs, callback) {
    const timeout = setTimeout(callback, Math.max(0, delayMs))
    return { cancel: () => clearTimeout(timeout) }
  },
  atEndOfTurn: (callback) => void setImmediate(callback),
}
