/**
 * A map for large values that are soon deleted again. A plain one leaves copies of its entries in the tables that it
 * outgrows, which keep the values until the whole heap is collected.
 */
export class PassingMap<Value> {
  readonly #boxes = new Map<string, { value: Value | undefined }>()

  get(key: string): Value | undefined {
    return this.#boxes.get(key)?.value
  }

  set(key: string, value: Value): void {
    this.delete(key)
    this.#boxes.set(key, { value })
  }

  delete(key: string): void {
    const box = this.#boxes.get(key)
    if (box === undefined) return
    box.value = undefined
    this.#boxes.delete(key)
  }
}
