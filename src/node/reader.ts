import type { CID } from 'multiformats/cid'
import type { Exchange, Fetched, Session, SessionStatus } from '../bitswap/types.ts'
import { BarterError, messageOf } from '../common/errors.ts'
import type { Receiver } from '../common/flow/receiver.ts'
import type { GetOptions } from '../dag/ports.ts'
import { readAheadDefaults } from '../defaults/dag.ts'
import { nodeDefaults } from '../defaults/node.ts'
import type { Lease } from '../repo/types.ts'
import type { Filestore } from '../store/filestore.ts'
import type { Reader, ReadOptions } from './block-access.ts'
import type { Denylists } from './denylists/denylists.ts'
import { EarlyBlocks } from './early-blocks.ts'
import type { LocalBlocks } from './local-blocks.ts'
import { SubtreeCredit } from './subtree-credit.ts'
import type { Progress, Transfer, Transfers } from './transfers.ts'

export interface ReaderParts {
  local: LocalBlocks
  lease: Lease
  denylists: Denylists
  filestore: Filestore
  /** Absent when the node is offline. */
  exchange: Exchange | undefined
  transfers: Transfers
  /** All open readers of the node. */
  readers: Set<Reader>
}

/** Opens its session at the first block that is not here, so a local read costs the engine nothing. */
export class JobReader implements Reader, Progress {
  readonly label: string
  bytes = 0
  totalBytes: number | undefined
  lastBlockAt = performance.now()
  failure: string | undefined
  readonly #parts: ReaderParts
  readonly #options: ReadOptions
  readonly #credit = new SubtreeCredit()
  readonly #early = new EarlyBlocks()
  #fetching: { session: Session; transfer: Transfer } | undefined
  /** The first block that the job asked for, be it here or not. */
  #root: CID | undefined
  #closed = false

  constructor(parts: ReaderParts, options: ReadOptions) {
    this.label = options.label
    this.#parts = parts
    this.#options = options
    parts.readers.add(this)
  }

  get(cid: CID, options: GetOptions = {}): Promise<Uint8Array> {
    return new Promise((resolve, reject) => this.request(cid, options, { resolve, reject }))
  }

  request(cid: CID, options: GetOptions, receiver: Receiver<Uint8Array>): void {
    // The engine answers in the middle of its own work, which must end first.
    const resolve = ({ bytes, below }: Fetched): void => {
      if (below) this.#early.keep(below, this.readAheadLimit() / 2)
      this.bytes += bytes.length
      this.lastBlockAt = performance.now()
      queueMicrotask(() => receiver.resolve(bytes))
    }
    const reject = (error: unknown): void => {
      // Read-ahead that the job itself called off is no failure.
      const calledOff = options.signal?.aborted === true && !this.#options.signal.aborted
      if (!calledOff) this.failure ??= messageOf(error)
      queueMicrotask(() => receiver.reject(error))
    }
    try {
      this.#throwIfEnded(options)
      this.#parts.denylists.checkBlock(cid)
      this.#root ??= cid
      this.#parts.lease.need(cid)
      const early = this.#early.take(cid)
      if (early) {
        resolve({ cid, bytes: early })
        return
      }
      const fetch = (): void =>
        this.#fetch(cid, { ...options, subtree: this.#credit.missed(options.subtree) }, { resolve, reject })
      this.#parts.local.find(cid, fetch).then((block) => {
        if (block === undefined) return
        this.#credit.found()
        resolve(block)
      }, reject)
    } catch (error) {
      reject(error)
    }
  }

  readAheadLimit(): number {
    const share = Math.max(
      nodeDefaults.leastReadAheadBytes,
      nodeDefaults.sharedReadAheadBytes / this.#parts.readers.size,
    )
    // Only a network has a round trip worth hiding; far ahead of a disk, blocks just age in the heap.
    return this.#fetching === undefined ? Math.min(share, readAheadDefaults.minBytes) : share
  }

  expectBytes(total: number): void {
    this.totalBytes = total
  }

  status(): SessionStatus | undefined {
    return this.#fetching?.session.status()
  }

  close(): void {
    if (this.#closed) return
    this.#closed = true
    this.#parts.readers.delete(this)
    if (this.#options.signal.aborted) this.failure ??= messageOf(this.#options.signal.reason)
    this.#fetching?.transfer.end()
    this.#fetching?.session.close()
    this.#parts.lease.close()
  }

  #throwIfEnded({ signal }: GetOptions): void {
    this.#options.signal.throwIfAborted()
    signal?.throwIfAborted()
    if (this.#closed) throw new BarterError('failed', `${this.label} has ended`)
  }

  #fetch(cid: CID, options: GetOptions, receiver: Receiver<Fetched>): void {
    const trouble = this.#parts.filestore.troubleWith(cid)
    if (trouble === undefined) {
      this.#session(cid, options).request(cid, options, receiver)
      return
    }
    const reject = (error: unknown): void =>
      receiver.reject(
        new BarterError(
          'not-found',
          `a file or URL added with --nocopy does not give its block (${trouble}): ${messageOf(error)}`,
        ),
      )
    const limits = this.#options.order === 'any' ? [] : [AbortSignal.timeout(nodeDefaults.editedFileWaitMs)]
    const signal = AbortSignal.any(options.signal ? [options.signal, ...limits] : limits)
    try {
      this.#session(cid, options).request(cid, { ...options, signal }, { resolve: receiver.resolve, reject })
    } catch (error) {
      reject(error)
    }
  }

  #session(cid: CID, options: GetOptions): Session {
    const { exchange, transfers } = this.#parts
    const { signal, order, offline } = this.#options
    this.#throwIfEnded(options)
    if (exchange === undefined || offline === true) {
      throw new BarterError('not-found', `block was not found locally (offline): ipld: could not find ${cid}`)
    }
    if (this.#fetching === undefined) {
      const session = exchange.newSession({ signal, order, root: this.#root })
      this.#fetching = { session, transfer: transfers.begin(this, () => session.status()) }
    }
    return this.#fetching.session
  }
}
