import { orAborted } from '../../common/flow/until-aborted.ts'

/** Lets the edits of one file take turns. Whoever waits can leave. */
export class PathLocks {
  /** For each path in use, the end of the last turn. */
  readonly #ends = new Map<string, Promise<unknown>>()

  async run<Result>(path: string, signal: AbortSignal, work: () => Promise<Result>): Promise<Result> {
    const before = this.#ends.get(path)
    const done = Promise.withResolvers<void>()
    const end = Promise.all([before, done.promise]).then(() => {
      if (this.#ends.get(path) === end) this.#ends.delete(path)
    })
    this.#ends.set(path, end)
    try {
      if (before) await orAborted(before, signal)
      return await work()
    } finally {
      done.resolve()
    }
  }
}
