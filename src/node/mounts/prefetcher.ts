import { setMaxListeners } from 'node:events'
import { LRUCache } from 'lru-cache'
import { cidOfKey } from '../../common/content/keys.ts'
import { mountDefaults } from '../../defaults/mounts.ts'
import type { Inode } from '../../fuse/inodes.ts'
import type { RepoBlocks } from '../../repo/types.ts'
import type { Source } from './sources.ts'

/**
 * Who has listed a folder and now looks at its entries will likely look at all, one at a time. Their first blocks are
 * fetched ahead, so that each does not cost a round trip.
 */
export class Prefetcher {
  readonly #blocks: RepoBlocks
  readonly #sourceFor: (folder: Inode, signal: AbortSignal) => Source
  /** By folder, the `cidKey`s of the entries that have not had their turn. */
  readonly #waiting = new LRUCache<number, string[]>({
    maxSize: mountDefaults.prefetchableEntries,
    sizeCalculation: (keys) => keys.length + 1,
  })

  constructor(blocks: RepoBlocks, sourceFor: (folder: Inode, signal: AbortSignal) => Source) {
    this.#blocks = blocks
    this.#sourceFor = sourceFor
  }

  /** Passes a listing on, and takes note of its entries. */
  async *noting<Item>(folder: Inode, items: AsyncIterable<Item>, keyOf: (item: Item) => string): AsyncGenerator<Item> {
    const keys: string[] = []
    for await (const item of items) {
      if (keys.length < mountDefaults.prefetchableEntries / 2) keys.push(keyOf(item))
      yield item
    }
    this.#waiting.set(folder.id, keys)
  }

  lookedAt({ parent }: Inode): void {
    const keys = parent && this.#waiting.get(parent.id)?.splice(0, mountDefaults.prefetchedPerLookup)
    // Whoever needs one of them hears of its failure.
    if (parent && keys?.length) this.#fetch(parent, keys).catch(() => {})
  }

  async #fetch(folder: Inode, keys: string[]): Promise<void> {
    const signal = AbortSignal.timeout(mountDefaults.idleMs)
    setMaxListeners(0, signal)
    using source = this.#sourceFor(folder, signal)
    await Promise.allSettled(
      keys.map(cidOfKey).map(async (cid) => void ((await this.#blocks.size(cid)) ?? (await source.get(cid)))),
    )
  }
}
