import type { CID } from 'multiformats/cid'
import type { Block } from '../common/content/block.ts'
import { hashKey } from '../common/content/keys.ts'
import type { RepoBlocks } from '../repo/types.ts'

interface Lookup {
  callers: number
  arrived?: Block
}

/**
 * Looks for blocks in the repo without missing one that arrives during the look-up. Such a block would
 * otherwise be wanted from the network just after the engine was told of it, and perhaps never come.
 */
export class LocalBlocks {
  readonly #blocks: RepoBlocks
  readonly #lookups = new Map<string, Lookup>()

  constructor(blocks: RepoBlocks) {
    this.#blocks = blocks
  }

  arrived(block: Block): void {
    const lookup = this.#lookups.get(hashKey(block.cid))
    if (lookup !== undefined) lookup.arrived = block
  }

  /** `onMiss` is called in the same turn as the miss, which leaves no gap. */
  async find(cid: CID, onMiss: () => void): Promise<Block | undefined> {
    const key = hashKey(cid)
    const lookup = this.#lookups.get(key) ?? { callers: 0 }
    this.#lookups.set(key, lookup)
    lookup.callers++
    try {
      const block = (await this.#blocks.get(cid)) ?? lookup.arrived
      if (block === undefined) onMiss()
      return block
    } finally {
      if (--lookup.callers === 0) this.#lookups.delete(key)
    }
  }
}
