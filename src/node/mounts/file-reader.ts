import { addAbortListener, setMaxListeners } from 'node:events'
import type { CID } from 'multiformats/cid'
import { readEntry } from '../../dag/unixfs/entry.ts'
import { readFile } from '../../dag/unixfs/file.ts'
import { readAheadDefaults } from '../../defaults/dag.ts'
import { mountDefaults } from '../../defaults/mounts.ts'
import { Refusal } from '../../fuse/errno.ts'
import type { Source } from './sources.ts'

type SourceFor = (signal: AbortSignal) => Source

/** A pass over a file from some offset on, which reads ahead to its end unless it is given a length. */
class Pass {
  readonly cid: CID
  position: number
  readonly #ending = new AbortController()
  readonly #source: Source
  readonly #chunks: AsyncGenerator<Uint8Array>
  #rest: Uint8Array = new Uint8Array()

  constructor(sourceFor: SourceFor, cid: CID, offset: number, length?: number) {
    setMaxListeners(0, this.#ending.signal)
    this.cid = cid
    this.position = offset
    this.#source = sourceFor(this.#ending.signal)
    this.#chunks = this.#content(offset, length)
  }

  /** After an abort or a failure, the pass is of no more use. */
  async take(size: number, signal: AbortSignal): Promise<Uint8Array[]> {
    using _listener = addAbortListener(signal, () => this.#ending.abort(signal.reason))
    const parts: Uint8Array[] = []
    for (const end = this.position + size; this.position < end; ) {
      if (this.#rest.length === 0) {
        const next = await this.#chunks.next()
        if (next.done) break
        this.#rest = next.value
      }
      const part = this.#rest.subarray(0, end - this.position)
      this.#rest = this.#rest.subarray(part.length)
      this.position += part.length
      parts.push(part)
    }
    signal.throwIfAborted()
    return parts
  }

  [Symbol.dispose](): void {
    this.#ending.abort(passEnded)
    this.#chunks.return(undefined).catch(() => {})
    this.#source[Symbol.dispose]()
  }

  async *#content(offset: number, length: number | undefined): AsyncGenerator<Uint8Array> {
    const file = await readEntry(this.#source, this.cid)
    if (file.type !== 'file') throw new Refusal('ESTALE')
    yield* readFile(this.#source, file, { offset, length })
  }
}

const passEnded = new Refusal('ECANCELED')

/** The reads of one open file. Those that follow each other have the read-ahead of `cat`; others fetch only their own blocks. */
export class FileReader {
  readonly #sourceFor: SourceFor
  /** Between two reads; a read that is under way has taken it. */
  #waiting: { pass: Pass; idle: NodeJS.Timeout } | undefined
  #lastEnd: number | undefined
  #isClosed = false

  constructor(sourceFor: SourceFor) {
    this.#sourceFor = sourceFor
  }

  async read(
    file: { cid: CID; size: number },
    offset: number,
    size: number,
    signal: AbortSignal,
  ): Promise<Uint8Array[]> {
    // Much that looks at the start of a large file wants nothing else of it.
    const isSequential = offset === this.#lastEnd || (offset === 0 && file.size <= readAheadDefaults.minBytes)
    this.#lastEnd = offset + size
    const resumed = this.#resume(file.cid, offset)
    const pass = resumed ?? new Pass(this.#sourceFor, file.cid, offset, isSequential ? undefined : size)
    let goesOn = false
    try {
      if (pass.position < offset) await pass.take(offset - pass.position, signal)
      const parts = await pass.take(size, signal)
      goesOn = (isSequential || resumed !== undefined) && pass.position < file.size && !this.#isClosed
      return parts
    } finally {
      if (goesOn) this.#keep(pass)
      else pass[Symbol.dispose]()
    }
  }

  close(): void {
    this.#isClosed = true
    this.#takeWaiting()?.[Symbol.dispose]()
  }

  #resume(cid: CID, offset: number): Pass | undefined {
    const pass = this.#waiting?.pass
    const leadsThere =
      pass?.cid.equals(cid) && offset >= pass.position && offset - pass.position <= mountDefaults.skippedBytes
    return leadsThere ? this.#takeWaiting() : undefined
  }

  #keep(pass: Pass): void {
    this.#takeWaiting()?.[Symbol.dispose]()
    this.#waiting = { pass, idle: setTimeout(() => this.#takeWaiting()?.[Symbol.dispose](), mountDefaults.idleMs) }
  }

  #takeWaiting(): Pass | undefined {
    const waiting = this.#waiting
    this.#waiting = undefined
    clearTimeout(waiting?.idle)
    return waiting?.pass
  }
}
