import { BarterError } from '../common/errors.ts'
import { formatSize } from '../common/text/units.ts'

export interface Holder {
  heldBytes(): number
  evict(reason: Error): void
}

/** Bounds what peers can make us buffer: for each, and for all, where the one that holds most goes first. */
export class MemoryBudget {
  readonly #maxEach: number
  readonly #maxTotal: number
  readonly #held = new Map<Holder, number>()
  #total = 0

  constructor(maxEach: number, maxTotal: number) {
    this.#maxEach = maxEach
    this.#maxTotal = maxTotal
  }

  /** Call when a holder has grown. It, or another, may be evicted. */
  check(holder: Holder): void {
    if (this.#measure(holder) > this.#maxEach) this.#evict(holder)
    if (this.#total <= this.#maxTotal) return
    const largestFirst = [...this.#held.keys()].map((each) => ({ each, bytes: this.#measure(each) }))
    for (const { each } of largestFirst.sort((a, b) => b.bytes - a.bytes)) {
      if (this.#total > this.#maxTotal) this.#evict(each)
    }
  }

  release(holder: Holder): void {
    this.#total -= this.#held.get(holder) ?? 0
    this.#held.delete(holder)
  }

  #measure(holder: Holder): number {
    const bytes = holder.heldBytes()
    this.#total += bytes - (this.#held.get(holder) ?? 0)
    this.#held.set(holder, bytes)
    return bytes
  }

  #evict(holder: Holder): void {
    const held = formatSize(this.#held.get(holder) ?? 0)
    this.release(holder)
    holder.evict(new BarterError('limit', `the peer made us buffer ${held}`))
  }
}
