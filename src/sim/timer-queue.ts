import type { Timer } from '../bitswap/ports.ts'

const FIRST_CAPACITY = 256
const CHILDREN = 4

/** What the queue holds. One that is cancelled stays in it, marked, until it comes up or is swept out. */
class QueuedTimer implements Timer {
  /** Absent once it has run or been cancelled. */
  callback: (() => unknown) | undefined
  readonly #queue: TimerQueue

  constructor(queue: TimerQueue, callback: () => unknown) {
    this.#queue = queue
    this.callback = callback
  }

  cancel(): void {
    if (this.callback === undefined) return
    this.callback = undefined
    this.#queue.live--
  }
}

/**
 * Callbacks by time, then by the order they came in. Large swarms spend much of their run here, so unlike the
 * common heap this one keeps its keys side by side in one array of numbers, and compares without touching an object.
 */
export class TimerQueue {
  /** Timers that have neither run nor been cancelled. */
  live = 0
  /** For each slot: its time, then its number in the order of arrival. */
  #keys = new Float64Array(2 * FIRST_CAPACITY)
  #timers: QueuedTimer[] = []
  #added = 0

  /** The time of the first live timer; infinite when there is none. */
  nextTime(): number {
    while (this.#timers.length > 0 && this.#timers[0]?.callback === undefined) this.#removeFirst()
    return this.#timers.length > 0 ? this.#time(0) : Number.POSITIVE_INFINITY
  }

  /** Takes out the timer that `nextTime` spoke of, and runs it. */
  runNext(): unknown {
    const timer = this.#timers[0] as QueuedTimer
    const { callback } = timer
    timer.cancel()
    this.#removeFirst()
    return callback?.()
  }

  add(time: number, callback: () => unknown): Timer {
    if (2 * this.#timers.length === this.#keys.length) this.#makeRoom()
    const timer = new QueuedTimer(this, callback)
    this.#push(timer, time, this.#added++)
    this.live++
    return timer
  }

  #makeRoom(): void {
    const [keys, timers] = [this.#keys, this.#timers]
    this.#keys = new Float64Array(2 * Math.max(FIRST_CAPACITY, 2 * this.live))
    this.#timers = []
    for (const [slot, timer] of timers.entries()) {
      if (timer.callback !== undefined) this.#push(timer, keys[2 * slot] as number, keys[2 * slot + 1] as number)
    }
  }

  #push(timer: QueuedTimer, time: number, order: number): void {
    let slot = this.#timers.push(timer) - 1
    while (slot > 0) {
      const parent = Math.floor((slot - 1) / CHILDREN)
      if (this.#isBefore(parent, time, order)) break
      this.#set(slot, this.#timers[parent] as QueuedTimer, this.#time(parent), this.#order(parent))
      slot = parent
    }
    this.#set(slot, timer, time, order)
  }

  #removeFirst(): void {
    const last = this.#timers.pop() as QueuedTimer
    const size = this.#timers.length
    if (size === 0) return
    const time = this.#time(size)
    const order = this.#order(size)
    let slot = 0
    for (let first = 1; first < size; first = CHILDREN * slot + 1) {
      let least = first
      for (let child = first + 1; child < first + CHILDREN && child < size; child++) {
        if (this.#isBefore(child, this.#time(least), this.#order(least))) least = child
      }
      if (!this.#isBefore(least, time, order)) break
      this.#set(slot, this.#timers[least] as QueuedTimer, this.#time(least), this.#order(least))
      slot = least
    }
    this.#set(slot, last, time, order)
  }

  #isBefore(slot: number, time: number, order: number): boolean {
    return this.#time(slot) < time || (this.#time(slot) === time && this.#order(slot) < order)
  }

  #time(slot: number): number {
    return this.#keys[2 * slot] as number
  }

  #order(slot: number): number {
    return this.#keys[2 * slot + 1] as number
  }

  #set(slot: number, timer: QueuedTimer, time: number, order: number): void {
    this.#timers[slot] = timer
    this.#keys[2 * slot] = time
    this.#keys[2 * slot + 1] = order
  }
}
