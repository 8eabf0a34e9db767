import type { Timer } from '../bitswap/ports.ts'

const NOT_QUEUED = -1

class QueuedEvent implements Timer {
  readonly queue: EventQueue
  readonly time: number
  readonly sequence: number
  readonly callback: () => void
  slot = NOT_QUEUED

  constructor(queue: EventQueue, time: number, sequence: number, callback: () => void) {
    this.queue = queue
    this.time = time
    this.sequence = sequence
    this.callback = callback
  }

  cancel(): void {
    this.queue.remove(this)
  }

  isBefore(other: QueuedEvent): boolean {
    return this.time < other.time || (this.time === other.time && this.sequence < other.sequence)
  }
}

/** Callbacks by time, then by the order they came in: a binary heap whose entries can be taken out early. */
export class EventQueue {
  readonly #heap: QueuedEvent[] = []
  #added = 0

  get size(): number {
    return this.#heap.length
  }

  get first(): QueuedEvent | undefined {
    return this.#heap[0]
  }

  add(time: number, callback: () => void): Timer {
    const event = new QueuedEvent(this, time, this.#added++, callback)
    this.#place(event, this.#heap.length)
    return event
  }

  remove(event: QueuedEvent): void {
    if (event.slot === NOT_QUEUED) return
    const last = this.#heap.pop() as QueuedEvent
    if (last !== event) this.#place(last, event.slot)
    event.slot = NOT_QUEUED
  }

  /** Fills the hole at `hole` with the event, moving the hole up or down until the order holds. */
  #place(event: QueuedEvent, hole: number): void {
    const heap = this.#heap
    let slot = hole
    while (slot > 0) {
      const parent = heap[(slot - 1) >> 1] as QueuedEvent
      if (!event.isBefore(parent)) break
      slot = this.#move(parent, slot)
    }
    for (let left = 2 * slot + 1; left < heap.length; left = 2 * slot + 1) {
      const leftChild = heap[left] as QueuedEvent
      const rightChild = heap[left + 1]
      const child = rightChild?.isBefore(leftChild) ? rightChild : leftChild
      if (!child.isBefore(event)) break
      slot = this.#move(child, slot)
    }
    this.#move(event, slot)
  }

  /** Returns the slot that the event leaves. */
  #move(event: QueuedEvent, slot: number): number {
    const left = event.slot
    this.#heap[slot] = event
    event.slot = slot
    return left
  }
}
