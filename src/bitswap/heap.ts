/** Something that knows its place in the one heap that holds it. Start `heapSlot` at -1. */
export interface HeapItem {
  heapSlot: number
}

/** A binary heap whose items can be moved or taken out in logarithmic time. */
export class Heap<Item extends HeapItem> {
  readonly #items: Item[] = []
  readonly #isBefore: (one: Item, other: Item) => boolean

  constructor(isBefore: (one: Item, other: Item) => boolean) {
    this.#isBefore = isBefore
  }

  get size(): number {
    return this.#items.length
  }

  get first(): Item | undefined {
    return this.#items[0]
  }

  /** In no set order, except that the first is first. */
  get items(): readonly Item[] {
    return this.#items
  }

  has(item: Item): boolean {
    return item.heapSlot >= 0 && this.#items[item.heapSlot] === item
  }

  /** Adds the item, or moves it to its new place after its rank has changed. */
  set(item: Item): void {
    this.#place(item, this.has(item) ? item.heapSlot : this.#items.length)
  }

  delete(item: Item): boolean {
    if (!this.has(item)) return false
    const last = this.#items.pop() as Item
    if (last !== item) this.#place(last, item.heapSlot)
    item.heapSlot = -1
    return true
  }

  shift(): Item | undefined {
    const first = this.#items[0]
    if (first !== undefined) this.delete(first)
    return first
  }

  /** Fills the hole with the item, moving the hole up or down until the order holds. */
  #place(item: Item, hole: number): void {
    const items = this.#items
    let slot = hole
    while (slot > 0) {
      const parent = items[(slot - 1) >> 1] as Item
      if (!this.#isBefore(item, parent)) break
      slot = this.#move(parent, slot)
    }
    for (let left = 2 * slot + 1; left < items.length; left = 2 * slot + 1) {
      const leftChild = items[left] as Item
      const rightChild = items[left + 1]
      const child = rightChild !== undefined && this.#isBefore(rightChild, leftChild) ? rightChild : leftChild
      if (!this.#isBefore(child, item)) break
      slot = this.#move(child, slot)
    }
    this.#move(item, slot)
  }

  /** Returns the slot that the item leaves. */
  #move(item: Item, slot: number): number {
    const left = item.heapSlot
    this.#items[slot] = item
    item.heapSlot = slot
    return left
  }
}
