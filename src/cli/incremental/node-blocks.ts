import type { CID } from 'multiformats/cid'
import type { Options } from '../../commands/framework/options.ts'
import { BarterError } from '../../common/errors.ts'
import { oneChunk } from '../../common/flow/one-chunk.ts'
import { readCar } from '../../dag/car/read.ts'
import type { BlockSource, GetOptions } from '../../dag/ports.ts'
import { dagLimits } from '../../defaults/dag.ts'
import { incrementalDefaults as defaults } from '../../defaults/incremental.ts'
import type { Runner } from '../runners.ts'
import { runOther } from './shared.ts'

interface Wanted extends Omit<PromiseWithResolvers<Uint8Array>, 'promise'> {
  cid: CID
  line: string
}

/** The node's blocks, as the command line gets them: those that are asked for in one turn share a call. */
export class NodeBlocks implements BlockSource {
  bytes = 0
  readonly #runner: Runner
  readonly #root: CID
  readonly #options: Options
  readonly #signal: AbortSignal
  /** The reader's read-ahead bounds them. */
  readonly #waiting: Wanted[] = []
  #calls = 0

  constructor(runner: Runner, root: CID, options: Options, signal: AbortSignal) {
    this.#runner = runner
    this.#root = root
    this.#options = options
    this.#signal = signal
  }

  get(cid: CID, { sizeHint = 0, subtree }: GetOptions = {}): Promise<Uint8Array> {
    const { promise, resolve, reject } = Promise.withResolvers<Uint8Array>()
    const fields = [cid, sizeHint, subtree && Math.min(subtree.bytes, 2 ** 31), subtree?.basis]
    const line = `${fields.filter((field) => field !== undefined).join(':')}\n`
    if (this.#waiting.push({ cid, line, resolve, reject }) === 1) setImmediate(() => void this.#call())
    return promise
  }

  async #call(): Promise<void> {
    if (this.#calls >= defaults.calls || this.#waiting.length === 0) return
    const batch = this.#waiting.splice(0)
    const over = new AbortController()
    this.#calls++
    try {
      await this.#fetch(batch, AbortSignal.any([this.#signal, over.signal]))
    } catch (error) {
      for (const { reject } of batch) reject(error)
    }
    over.abort()
    this.#calls--
    void this.#call()
  }

  async #fetch(batch: Wanted[], signal: AbortSignal): Promise<void> {
    const lines = Buffer.from(batch.map(({ line }) => line).join(''))
    const reply = await runOther(this.#runner, ['incremental', 'blocks'], {
      args: [`${this.#root}`],
      options: this.#options,
      signal,
      async *uploads() {
        yield { type: 'file', path: '', content: oneChunk(lines) }
      },
    })
    let answered = 0
    for await (const { cid, bytes } of 'chunks' in reply
      ? (await readCar(reply.chunks, dagLimits.bigBlockBytes)).blocks
      : []) {
      const wanted = batch[answered]
      if (!wanted?.cid.equals(cid)) break
      answered++
      this.bytes += bytes.length
      wanted.resolve(bytes)
    }
    if (answered < batch.length)
      throw new BarterError('failed', 'the node did not answer with the blocks that were asked for')
  }
}
