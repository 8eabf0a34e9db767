import type { CID } from 'multiformats/cid'
import type { Block } from '../../common/content/block.ts'
import type { Subtree } from '../../common/content/subtree.ts'

export type WantType = 'block' | 'have'

export interface WantEntry {
  readonly cid: CID
  readonly type: WantType
  /** Higher is served first. */
  readonly priority: number
  readonly cancel: boolean
  readonly sendDontHave: boolean
  /** Between barter nodes: a HAVE will do if another peer has just asked for this block in the same way. */
  readonly unlessClaimed?: boolean
  /** @internal Between barter nodes: these may come with the block, in the same message. */
  readonly subtree?: Subtree
}

export interface Presence {
  readonly cid: CID
  readonly have: boolean
}

/** A Bitswap message as the engine sees it. Decoding hashes each block to name it, so its CID is true. */
export interface Message {
  readonly wants: readonly WantEntry[]
  /** The wants replace the sender's wantlist instead of patching it. */
  readonly full: boolean
  readonly blocks: readonly Block[]
  readonly presences: readonly Presence[]
  readonly pendingBytes: number
}

/** `zstd` is 1.2.0 with blocks that may travel as zstd frames. `barter` adds subtrees and bundles to that. */
export type ProtocolVersion = '1.0.0' | '1.1.0' | '1.2.0' | 'zstd' | 'barter'

export const EMPTY_MESSAGE: Message = { wants: [], full: false, blocks: [], presences: [], pendingBytes: 0 }
