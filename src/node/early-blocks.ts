import type { CID } from 'multiformats/cid'
import type { Block } from '../common/content/block.ts'
import { hashKey } from '../common/content/keys.ts'

/** Blocks that came ahead of the job's requests. They are stored too, so one that is dropped here is read from disk. */
export class EarlyBlocks {
  /** Oldest first. */
  readonly #blocks = new Map<string, Uint8Array>()
  #bytes = 0

  keep(blocks: readonly Block[], limitBytes: number): void {
    for (const { cid, bytes } of blocks) {
      this.take(cid)
      this.#blocks.set(hashKey(cid), bytes)
      this.#bytes += weightOf(bytes)
    }
    for (const key of this.#blocks.keys()) {
      if (this.#bytes <= limitBytes) return
      this.#remove(key)
    }
  }

  take(cid: CID): Uint8Array | undefined {
    return this.#bytes > 0 ? this.#remove(hashKey(cid)) : undefined
  }

  #remove(key: string): Uint8Array | undefined {
    const bytes = this.#blocks.get(key)
    if (bytes !== undefined) this.#bytes -= weightOf(bytes)
    this.#blocks.delete(key)
    return bytes
  }
}

/** What a block takes on the heap beside its bytes. */
const OVERHEAD_BYTES = 256

function weightOf(bytes: Uint8Array): number {
  return bytes.length + OVERHEAD_BYTES
}
