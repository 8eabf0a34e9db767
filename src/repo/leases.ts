import type { CID } from 'multiformats/cid'
import type { Block } from '../common/content/block.ts'
import { cidKey } from '../common/content/keys.ts'
import { MAX_ROOTS_PER_READ } from '../defaults/repo.ts'
import type { BlockSet } from './block-set.ts'
import type { Reach } from './reach.ts'
import type { Lease } from './types.ts'

/** What running jobs need, and the way to tell those who remove blocks of what becomes needed while they work. */
export class Leases {
  /** For each running job, the roots of what it may yet read. The sets hold `cidKey`s, and only grow. */
  readonly roots = new Set<ReadonlySet<string>>()
  /** The same for DAGs that a write job builds on. They were pinned or in the file tree, so they are safe from eviction too. */
  readonly bases = new Set<ReadonlySet<string>>()
  /** For each running write job, the blocks that it has taken in. */
  readonly written = new Set<BlockSet>()
  /** The marks of each collection and eviction under way. */
  readonly marks = new Set<Reach>()

  isWritten(cid: CID): boolean {
    for (const blocks of this.written) if (blocks.has(cid.multihash.bytes)) return true
    return false
  }

  lease(stated: readonly CID[] = []): Lease {
    const roots = new Set(stated.map(cidKey))
    this.roots.add(roots)
    return {
      need: (cid) => {
        if (roots.size < stated.length + MAX_ROOTS_PER_READ) roots.add(cidKey(cid))
      },
      close: () => void this.roots.delete(roots),
    }
  }

  /** To be called after the pin is written and before the job lets go, so that no marks can miss both. */
  pinned(blocks: BlockSet): void {
    for (const reach of this.marks) reach.blocks.addAll(blocks, { withFlags: false })
  }

  pendingPinned(root: CID): void {
    for (const reach of this.marks) reach.addRoot(root)
  }

  arrived(block: Block): void {
    for (const reach of this.marks) reach.arrived(block)
  }
}
