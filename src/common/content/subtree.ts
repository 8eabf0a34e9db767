import type { CID } from 'multiformats/cid'

/** What is wanted of the blocks under one, which a fetch would otherwise need a round trip a level to learn of. */
export interface Subtree {
  /** Plain bytes at most, the block's own included. */
  readonly bytes: number
  /** Levels of links to follow; all when absent. */
  readonly depth?: number
  /** An earlier version of the block. Then only what has been edited is wanted: names that both have, with other CIDs. */
  readonly basis?: CID
}
