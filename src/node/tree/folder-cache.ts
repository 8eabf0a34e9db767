import { LRUCache } from 'lru-cache'
import { cidKey, cidOfKey } from '../../common/content/keys.ts'
import { FolderBlock, type Target } from '../../dag/edit/folder-block.ts'
import type { Opened } from '../../dag/edit/folder-editor.ts'
import type { BlockSource } from '../../dag/ports.ts'
import { decodeEntry } from '../../dag/unixfs/entry.ts'
import { treeDefaults } from '../../defaults/tree.ts'

/** What a decoded block and each of its links take in memory, beside their bytes. */
const [blockOverhead, linkOverhead] = [600, 200]

/** Decoded folder blocks, so that neither a look-up nor an edit decodes a large folder again. */
export class FolderCache {
  readonly #blocks = new LRUCache<string, FolderBlock>({
    maxSize: treeDefaults.cacheBytes,
    sizeCalculation: ({ bytes, links }) => blockOverhead + 2 * bytes.length + linkOverhead * links.length,
  })

  add(block: FolderBlock): void {
    this.#blocks.set(cidKey(block.cid), block)
  }

  async open({ key, unsaved }: Target, source: BlockSource): Promise<Opened> {
    const known = unsaved?.block ?? this.#blocks.get(key)
    if (known) return known
    const cid = cidOfKey(key)
    const bytes = await source.get(cid)
    const entry = decodeEntry({ cid, bytes })
    if (entry.type !== 'directory') return entry
    const block = FolderBlock.of(entry, bytes)
    this.add(block)
    return block
  }
}
