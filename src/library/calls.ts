import { addAbortListener } from 'node:events'
import { BarterError } from '../common/errors.ts'
import type { Job } from '../node/block-access.ts'
import type { Node } from '../node/node.ts'
import { type Reading, read } from '../node/operations/read.ts'
import type { Path, ReadOptions } from './types/common.ts'

/** Runs a program's calls on a node. Each is a job that ends at the caller's signal, or when the node stops. */
export class Calls {
  readonly node: Node
  readonly #stopping = new AbortController()

  constructor(node: Node) {
    this.node = node
  }

  async run<Result>(options: ReadOptions | undefined, work: (job: Job) => Promise<Result> | Result): Promise<Result> {
    return work(this.#jobOf(options))
  }

  async *stream<Item>(options: ReadOptions | undefined, work: (job: Job) => AsyncIterable<Item>): AsyncGenerator<Item> {
    const job = this.#jobOf(options)
    for await (const item of work(job)) {
      yield item
      // What was read ahead would otherwise still come.
      job.signal.throwIfAborted()
    }
  }

  /** `purpose` names the call in the list of transfers. */
  read<Result>(
    purpose: string,
    path: Path,
    options: ReadOptions | undefined,
    work: (reading: Reading, path: string, job: Job) => Promise<Result>,
  ): Promise<Result> {
    return this.run(options, async (job) => {
      using reading = read(this.node, { ...job, purpose, paths: [`${path}`] })
      return await work(reading, `${path}`, job)
    })
  }

  readStream<Item>(
    purpose: string,
    path: Path,
    options: ReadOptions | undefined,
    work: (reading: Reading, path: string) => AsyncIterable<Item>,
  ): AsyncGenerator<Item> {
    const { node } = this
    return this.stream(options, async function* (job) {
      using reading = read(node, { ...job, purpose, paths: [`${path}`] })
      // For a loop that is never resumed. It waits a turn, so that open requests end first, with their own reasons.
      using _listener = addAbortListener(job.signal, () => setImmediate(() => reading.reader.close()))
      yield* work(reading, `${path}`)
    })
  }

  /** Ends the running calls, and refuses later ones. */
  stop(): void {
    this.#stopping.abort(new BarterError('failed', 'the node is stopping'))
  }

  #jobOf({ signal: own, offline }: ReadOptions = {}): Job {
    const signal = own ? AbortSignal.any([own, this.#stopping.signal]) : this.#stopping.signal
    signal.throwIfAborted()
    return { signal, offline }
  }
}
