import type { CID } from 'multiformats/cid'
import type { Block } from '../common/content/block.ts'
import { hashKey } from '../common/content/keys.ts'
import { BarterError } from '../common/errors.ts'
import { PassingMap } from '../common/flow/passing-map.ts'
import type { Logger } from '../common/logger.ts'
import type { BlockStore } from '../store/types.ts'
import type { CombinedStore } from './combined-store.ts'
import type { Evictor } from './evictor.ts'
import type { Leases } from './leases.ts'
import type { Quota } from './quota.ts'
import { isInline } from './reach.ts'
import type { RepoBlocks } from './types.ts'

export interface BlockParts {
  store: BlockStore
  stored: CombinedStore
  leases: Leases
  quota: Quota
  evictor: Evictor
  log: Logger
}

/** Blocks as readers and peers see them: a read counts as a use, and a write is only a cache. */
export class Blocks implements RepoBlocks {
  readonly #parts: BlockParts
  /** Blocks on their way to the store. The engine bounds them, as it reads no more while they wait. */
  readonly #arriving = new PassingMap<Block>()
  readonly #listeners = new Set<(block: Block) => void>()
  #dropping = false

  constructor(parts: BlockParts) {
    this.#parts = parts
  }

  async size(cid: CID): Promise<number | undefined> {
    return this.#arriving.get(hashKey(cid))?.bytes.length ?? this.#parts.stored.size(cid)
  }

  async get(cid: CID): Promise<Block | undefined> {
    const arriving = this.#arriving.get(hashKey(cid))
    if (arriving) return { ...arriving, cid }
    const block = await this.#parts.stored.get(cid)
    if (block && !isInline(cid)) this.#parts.evictor.used(cid)
    return block
  }

  async put(block: Block): Promise<void> {
    const { store, leases, quota, evictor, log } = this.#parts
    const key = hashKey(block.cid)
    this.#arriving.set(key, block)
    try {
      await quota.admit(block, 'cache', async () => {
        const stored = store.put(block)
        leases.arrived(block)
        await stored
        evictor.cached(block.cid)
      })
      this.#dropping = false
    } catch (error) {
      if (!(error instanceof BarterError && error.kind === 'no-space')) throw error
      leases.arrived(block)
      if (!this.#dropping) log.warn({ reason: error.message }, 'fetched blocks are passed on without being kept')
      this.#dropping = true
    } finally {
      this.#arriving.delete(key)
    }
  }

  onAdded(listener: (block: Block) => void): () => void {
    this.#listeners.add(listener)
    return () => void this.#listeners.delete(listener)
  }

  added(block: Block): void {
    for (const listener of this.#listeners) listener(block)
  }
}
