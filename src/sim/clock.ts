import { setImmediate } from 'node:timers/promises'
import type { Clock, Timer } from '../bitswap/ports.ts'
import { Heap, type HeapItem } from '../common/heap.ts'
import { HOUR } from '../common/units.ts'

/** Real signals and I/O get a turn this often, so that a long run can be interrupted. */
const EVENTS_BETWEEN_PAUSES = 4096

class VirtualTimer implements Timer, HeapItem {
  heapSlot = -1
  readonly timeMs: number
  readonly sequence: number
  readonly callback: () => void
  readonly #heap: Heap<VirtualTimer>

  constructor(heap: Heap<VirtualTimer>, timeMs: number, sequence: number, callback: () => void) {
    this.#heap = heap
    this.timeMs = timeMs
    this.sequence = sequence
    this.callback = callback
  }

  cancel(): void {
    this.#heap.delete(this)
  }
}

function isDueBefore(one: VirtualTimer, other: VirtualTimer): boolean {
  return one.timeMs < other.timeMs || (one.timeMs === other.timeMs && one.sequence < other.sequence)
}

/** A tick queued from a promise callback runs only once no promise callback is left. */
function promiseCallbacksDone(): Promise<void> {
  return new Promise((resolve) => process.nextTick(resolve))
}

/** Time that moves only when it is run, and then jumps from one timer to the next. */
export class VirtualClock implements Clock {
  readonly #timers = new Heap(isDueBefore)
  #timersSet = 0
  #endOfTurn: (() => void)[] = []
  #now = 0

  /** Timers that have neither run nor been cancelled. */
  get pendingTimers(): number {
    return this.#timers.size
  }

  now(): number {
    return this.#now
  }

  after(delayMs: number, callback: () => void): Timer {
    return this.at(this.#now + delayMs, callback)
  }

  at(timeMs: number, callback: () => void): Timer {
    const timer = new VirtualTimer(this.#timers, Math.max(this.#now, timeMs), this.#timersSet++, callback)
    this.#timers.set(timer)
    return timer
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

  async #run(condition: () => boolean, end: number): Promise<boolean> {
    await Promise.resolve()
    for (let events = 1; ; events++) {
      await promiseCallbacksDone()
      if (events % EVENTS_BETWEEN_PAUSES === 0) await setImmediate()
      if (this.#endOfTurn.length > 0) {
        const callbacks = this.#endOfTurn
        this.#endOfTurn = []
        for (const callback of callbacks) callback()
        continue
      }
      if (condition()) return true
      const next = this.#timers.first
      if (next === undefined || next.timeMs > end) return false
      this.#timers.delete(next)
      this.#now = next.timeMs
      next.callback()
    }
  }
}
