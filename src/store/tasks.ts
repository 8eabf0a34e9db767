import { Semaphore } from '../common/flow/semaphore.ts'

/** Background work of a bounded total weight, whose first failure is kept for whoever comes next. */
export class Tasks {
  readonly #room: Semaphore
  readonly #capacity: number
  #failure: { error: unknown } | undefined

  constructor(capacity: number) {
    this.#capacity = capacity
    this.#room = new Semaphore(capacity)
  }

  /** Resolves once the task has room and has begun. */
  async start(weight: number, task: () => Promise<unknown>): Promise<void> {
    await this.#room.acquire(weight)
    if (this.#failure) {
      this.#room.release(weight)
      throw this.#failure.error
    }
    task().then(
      () => this.#room.release(weight),
      (error) => {
        this.#failure ??= { error }
        this.#room.release(weight)
      },
    )
  }

  /** Waits for the tasks started so far. */
  async settle(): Promise<void> {
    await this.#room.acquire(this.#capacity)
    this.#room.release(this.#capacity)
  }

  /** As `settle`, but rejects if any task has failed. */
  async finish(): Promise<void> {
    await this.settle()
    if (this.#failure) throw this.#failure.error
  }
}
