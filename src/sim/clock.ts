import type { Clock, Timer } from '../bitswap/ports.ts'
import { HOUR } from '../common/text/units.ts'
import { TimerQueue } from './timer-queue.ts'

/** Real signals and I/O get a turn this often, so that a long run can be interrupted. */
const TURNS_BETWEEN_PAUSES = 4096
const SETTLED = Promise.resolve()

/** Returned by a timer's callback that has settled no promise, which spares the wait for promise callbacks. */
export const NOTHING_WOKEN = Symbol('nothing woken')

/** Time that moves only when it is run, and then jumps from one timer to the next. */
export class VirtualClock implements Clock {
  readonly #timers = new TimerQueue()
  #endOfTurn: (() => void)[] = []
  #now = 0

  /** Timers that have neither run nor been cancelled. */
  get pendingTimers(): number {
    return this.#timers.live
  }

  now(): number {
    return this.#now
  }

  after(delayMs: number, callback: () => void): Timer {
    return this.at(this.#now + delayMs, callback)
  }

  at(timeMs: number, callback: () => void): Timer {
    return this.#timers.add(Math.max(this.#now, timeMs), callback)
  }

  atEndOfTurn(callback: () => void): void {
    this.#endOfTurn.push(callback)
  }

  /** Resolves after a delay, once something runs the clock. */
  sleep(delayMs: number, signal?: AbortSignal): Promise<void> {
    return new Promise((resolve, reject) => {
      signal?.throwIfAborted()
      const abort = (): void => {
        timer.cancel()
        reject(signal?.reason)
      }
      const timer = this.after(delayMs, () => {
        signal?.removeEventListener('abort', abort)
        resolve()
      })
      signal?.addEventListener('abort', abort, { once: true })
    })
  }

  /** Moves time on by exactly this much, running all that falls due. With 0 it only ends the present turn. */
  async advance(durationMs: number): Promise<void> {
    const end = this.#now + durationMs
    await this.#run(() => false, end)
    this.#now = end
  }

  /** Runs until the condition holds (true), or until no timer is left within the limit (false). */
  runUntil(condition: () => boolean, limitMs: number = HOUR): Promise<boolean> {
    return this.#run(condition, this.#now + limitMs)
  }

  /** Runs until the promise settles, and gives its outcome. Throws if it has not settled within the limit. */
  async wait<Value>(promise: Promise<Value>, limitMs: number = HOUR): Promise<Value> {
    let settled = false
    const note = (): void => {
      settled = true
    }
    promise.then(note, note)
    if (await this.runUntil(() => settled, limitMs)) return promise
    throw new Error(`still waiting at ${this.#now} ms of virtual time, with ${this.pendingTimers} timers left`)
  }

  #run(condition: () => boolean, end: number): Promise<boolean> {
    return new Promise((resolve, reject) => {
      let turns = 0
      const turn = (): void => {
        try {
          const outcome = this.#step(condition, end)
          if (outcome !== undefined) resolve(outcome)
          else if (++turns % TURNS_BETWEEN_PAUSES === 0) setImmediate(turn)
          else void SETTLED.then(afterPromiseCallbacks)
        } catch (error) {
          reject(error)
        }
      }
      // A tick queued from a promise callback runs only once no promise callback is left.
      const afterPromiseCallbacks = (): void => process.nextTick(turn)
      void SETTLED.then(afterPromiseCallbacks)
    })
  }

  /** Runs up to the next point at which promise callbacks may be due. Gives the run's outcome once it has one. */
  #step(condition: () => boolean, end: number): boolean | undefined {
    if (this.#endOfTurn.length > 0) {
      const callbacks = this.#endOfTurn
      this.#endOfTurn = []
      for (const callback of callbacks) callback()
      return undefined
    }
    do {
      if (condition()) return true
      const time = this.#timers.nextTime()
      if (time > end || this.#timers.live === 0) return false
      this.#now = time
    } while (this.#timers.runNext() === NOTHING_WOKEN)
    return undefined
  }
}
