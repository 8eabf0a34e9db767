/** Watches many items' signals with one listener for each signal, however many items share it. */
export class AbortGroups<Item> {
  readonly #groups = new Map<AbortSignal, Set<Item>>()
  readonly #listener: (event: Event) => void

  constructor(onAbort: (items: Item[], reason: unknown) => void) {
    this.#listener = (event) => {
      const signal = event.target as AbortSignal
      onAbort([...(this.#groups.get(signal) ?? [])], signal.reason)
    }
  }

  add(signal: AbortSignal | undefined, item: Item): void {
    if (signal === undefined) return
    if (this.#groups.get(signal)?.add(item)) return
    this.#groups.set(signal, new Set([item]))
    signal.addEventListener('abort', this.#listener)
  }

  delete(signal: AbortSignal | undefined, item: Item): void {
    if (signal === undefined) return
    const group = this.#groups.get(signal)
    group?.delete(item)
    if (group?.size !== 0) return
    this.#groups.delete(signal)
    signal.removeEventListener('abort', this.#listener)
  }
}
