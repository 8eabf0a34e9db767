import type { Block } from '../../common/content/block.ts'
import { messageOf } from '../../common/errors.ts'
import type { Logger } from '../../common/logger.ts'
import { KiB } from '../../common/text/units.ts'
import { clientDefaults } from '../../defaults/bitswap.ts'
import { bandwidthLimit } from '../bandwidth-limit.ts'
import type { BlocksPort, Ports } from '../ports.ts'
import type { TokenBucket } from '../token-bucket.ts'

/** A tiny block costs the store a file all the same. */
const LEAST_COST_BYTES = 4 * KiB

/** Hands fetched blocks to the store, and holds fetching back to what the store and the download limit allow. */
export class Backpressure {
  readonly #blocks: BlocksPort
  readonly #log: Logger
  readonly #onRoom: () => void
  readonly #downlink: TokenBucket | undefined
  #unstoredBytes = 0
  #drained: PromiseWithResolvers<void> | undefined

  constructor(ports: Ports, downloadBytesPerSecond: number | undefined, log: Logger, onRoom: () => void) {
    this.#blocks = ports.blocks
    this.#log = log
    this.#onRoom = onRoom
    this.#downlink = bandwidthLimit(ports.clock, downloadBytesPerSecond, onRoom)
  }

  get unstoredBytes(): number {
    return this.#unstoredBytes
  }

  /** Whether another block may be asked for. If not, `onRoom` is called when it may. */
  hasRoom(): boolean {
    return this.#unstoredBytes < clientDefaults.unstoredBytes && (this.#downlink?.ready() ?? true)
  }

  /** Counts bytes against the download limit. A request is counted when sent, and given back when it ends. */
  count(bytes: number): void {
    this.#downlink?.take(bytes)
  }

  /** Pending while the store is so far behind that blocks already asked for must stay on the wire. */
  backlog(): Promise<void> | undefined {
    if (this.#unstoredBytes < 2 * clientDefaults.unstoredBytes) return undefined
    this.#drained ??= Promise.withResolvers()
    return this.#drained.promise
  }

  async store(block: Block): Promise<void> {
    const cost = Math.max(block.bytes.length, LEAST_COST_BYTES)
    this.#unstoredBytes += cost
    try {
      await this.#blocks.put(block)
    } catch (error) {
      this.#log.warn({ cid: block.cid.toString(), error: messageOf(error) }, 'a fetched block could not be stored')
    }
    const wasFull = this.#unstoredBytes >= clientDefaults.unstoredBytes
    this.#unstoredBytes -= cost
    if (!wasFull || this.#unstoredBytes >= clientDefaults.unstoredBytes) return
    this.#resumeReading()
    this.#onRoom()
  }

  stop(): void {
    this.#downlink?.stop()
    this.#resumeReading()
  }

  #resumeReading(): void {
    this.#drained?.resolve()
    this.#drained = undefined
  }
}
