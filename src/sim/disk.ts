import type { CID } from 'multiformats/cid'
import type { BlocksPort } from '../bitswap/ports.ts'
import type { Block } from '../common/content/block.ts'
import { hashKey } from '../common/content/keys.ts'
import type { VirtualClock } from './clock.ts'

/** A node's blocks. Each read and write takes the disk's delay; any number run at once, and sizes are cached. */
export class VirtualDisk implements BlocksPort {
  readonly #blocks = new Map<string, Block>()
  readonly #clock: VirtualClock
  readonly #delayMs: number

  constructor(clock: VirtualClock, delayMs: number) {
    this.#clock = clock
    this.#delayMs = delayMs
  }

  has(cid: CID): boolean {
    return this.#blocks.has(hashKey(cid))
  }

  /** Stores a block at once, without telling the engine. */
  add(block: Block): void {
    this.#blocks.set(hashKey(block.cid), block)
  }

  delete(cid: CID): void {
    this.#blocks.delete(hashKey(cid))
  }

  async size(cid: CID): Promise<number | undefined> {
    return this.#blocks.get(hashKey(cid))?.bytes.length
  }

  async get(cid: CID): Promise<Block | undefined> {
    if (this.#delayMs > 0) await this.#clock.sleep(this.#delayMs)
    const block = this.#blocks.get(hashKey(cid))
    return block && { cid, bytes: block.bytes, zstdFrame: block.zstdFrame }
  }

  async put(block: Block): Promise<void> {
    this.add(block)
    if (this.#delayMs > 0) await this.#clock.sleep(this.#delayMs)
  }
}
