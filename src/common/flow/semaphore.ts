interface Waiter {
  weight: number
  admit(): void
  next?: Waiter
}

/** Admits callers in order while their weights fit the capacity. One heavier than the whole goes in alone. */
export class Semaphore {
  readonly #capacity: number
  #taken = 0
  #first: Waiter | undefined
  #last: Waiter | undefined

  constructor(capacity: number) {
    this.#capacity = capacity
  }

  acquire(weight = 1): Promise<void> {
    return new Promise((admit) => {
      const waiter: Waiter = { weight, admit }
      if (this.#first && this.#last) this.#last.next = waiter
      else this.#first = waiter
      this.#last = waiter
      this.#admit()
    })
  }

  release(weight = 1): void {
    this.#taken -= weight
    this.#admit()
  }

  async run<Result>(work: () => Promise<Result>, weight = 1): Promise<Result> {
    await this.acquire(weight)
    try {
      return await work()
    } finally {
      this.release(weight)
    }
  }

  #admit(): void {
    while (this.#first && (this.#taken === 0 || this.#taken + this.#first.weight <= this.#capacity)) {
      this.#taken += this.#first.weight
      this.#first.admit()
      this.#first = this.#first.next
    }
  }
}
