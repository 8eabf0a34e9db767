import { BarterError } from '../errors.ts'

export interface Turn {
  /** Aborts when the task is removed, has stalled while others wait, or all are stopped. */
  signal: AbortSignal
  /** To be called at each sign of life. */
  progressed(): void
}

/** Never rejects. A task that was `interrupted` goes to the end of the queue. */
export type Work<Task> = (task: Task, turn: Turn) => Promise<'ended' | 'interrupted'>

interface Run {
  abort: AbortController
  ended: Promise<void>
  isRemoved: boolean
}

/** Runs long tasks a few at a time, in order. One that makes no progress gives its turn to one that waits. */
export class Turns<Task> {
  readonly #atOnce: number
  readonly #stallMs: number
  readonly #queue = new Set<Task>()
  readonly #running = new Map<Task, Run>()
  #work: Work<Task> | undefined

  constructor({ atOnce, stallMs }: { atOnce: number; stallMs: number }) {
    this.#atOnce = atOnce
    this.#stallMs = stallMs
  }

  start(work: Work<Task>): void {
    this.#work = work
    this.#startRuns()
  }

  /** The tasks stay queued for another start. */
  async stop(): Promise<void> {
    this.#work = undefined
    await Promise.all(Array.from(this.#running.values(), interrupt))
  }

  isRunning(task: Task): boolean {
    return this.#running.has(task)
  }

  add(task: Task): void {
    if (!this.#running.has(task)) this.#queue.add(task)
    this.#startRuns()
  }

  /** Returns when the task no longer runs. */
  async remove(task: Task): Promise<void> {
    this.#queue.delete(task)
    const run = this.#running.get(task)
    if (!run) return
    run.isRemoved = true
    await interrupt(run)
  }

  #startRuns(): void {
    while (this.#work && this.#queue.size > 0 && this.#running.size < this.#atOnce) {
      const [task] = this.#queue
      this.#queue.delete(task as Task)
      this.#running.set(task as Task, this.#begin(task as Task, this.#work))
    }
  }

  #begin(task: Task, work: Work<Task>): Run {
    const abort = new AbortController()
    const stall = setInterval(() => {
      if (this.#queue.size > 0) abort.abort(new BarterError('timeout', 'it gave its turn to another'))
    }, this.#stallMs)
    const ended = work(task, { signal: abort.signal, progressed: () => void stall.refresh() }).then((outcome) => {
      clearInterval(stall)
      this.#running.delete(task)
      if (outcome === 'interrupted' && !run.isRemoved) this.#queue.add(task)
      this.#startRuns()
    })
    const run = { abort, ended, isRemoved: false }
    return run
  }
}

function interrupt({ abort, ended }: Run): Promise<void> {
  abort.abort(new BarterError('failed', 'it was interrupted'))
  return ended
}
