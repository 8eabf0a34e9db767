import type { CID } from 'multiformats/cid'
import type { Block } from '../common/content/block.ts'
import type { Logger } from '../common/logger.ts'
import type { CompressionMode } from '../defaults/store.ts'
import type { FileLayer } from './file-layer.ts'

export interface BlockStoreOptions {
  compression?: CompressionMode
  /** As in the `SHARDING` file. Without it, an existing folder keeps its own and a new one gets Kubo's default. */
  sharding?: string
  log?: Logger
  /** Stands in for the disk. Such a layer cannot cross threads, so all work then runs on the calling one. */
  files?: FileLayer
}

export interface Usage {
  blocks: number
  /** The blocks' own sizes. Less `fileBytes`, this is what compression saved. */
  plainBytes: number
  /** The files' sizes. */
  fileBytes: number
  /** The files' sizes, each rounded up to whole disk pages. */
  diskBytes: number
}

export interface StoredBlock {
  /** Raw and v1, since the store knows only the hash. */
  cid: CID
  diskBytes: number
  /** When it was written or last touched. */
  usedAtMs: number
}

/** Blocks that must all be on disk for good before something is answered. */
export interface SyncGroup {
  /**
   * Writes the block, or verifies the copy that is here. Resolves when there is room for more, which is before the
   * block is on disk; it can be read from the call on. A failed write rejects a later `put`, or `commit`.
   */
  put(block: Block): Promise<void>
  /** Verifies a block that should be here already, and takes it in. False when it is missing or damaged. */
  include(cid: CID): Promise<boolean>
  /** Resolves when every block so far is synced, and its folder too. May be called again after more blocks. */
  commit(): Promise<void>
  /** Ends the group: waits for its writes and drops the syncs that have not begun. Never rejects. */
  settle(): Promise<void>
}

/** Blocks staged in a temp folder, which the store does not show until they are committed. */
export interface Batch {
  put(block: Block): Promise<void>
  /** Reads the batch first, then the store. */
  get(cid: CID): Promise<Block | undefined>
  /** Moves the blocks into the store and syncs them. */
  commit(): Promise<void>
  discard(): Promise<void>
}

/** What a compression mode makes of blocks. */
export interface Trial {
  plainBytes: number
  fileBytes: number
  compressMs: number
  /** The plain bytes of the blocks that it stores compressed, which `decompressMs` is for. */
  unpackedBytes: number
  decompressMs: number
}

export type BlockState = 'ok' | 'missing' | 'damaged'

/** Blocks in a flatfs folder, keyed by multihash. Identity CIDs are answered from the CID and never stored. */
export interface BlockStore {
  /** The verified block, with its frame if it is stored compressed. A damaged file is set aside and counts as missing. */
  get(cid: CID): Promise<Block | undefined>
  /** The plain size, without reading or verifying the content. */
  size(cid: CID): Promise<number | undefined>
  /**
   * Resolves when the file is in place, not synced; the block can be read from the call on. True if it was new.
   * A damaged copy is replaced. A full disk rejects with kind `no-space` and leaves nothing behind.
   */
  put(block: Block): Promise<boolean>
  /** Takes effect in order with the puts of that block. Gives the disk bytes freed, or undefined if it was not here. */
  remove(cid: CID): Promise<number | undefined>
  /** Sets the file's time, if the block is here. */
  touch(cid: CID, timeMs: number): Promise<void>
  /** Verifies the block's file, and changes nothing. */
  check(cid: CID): Promise<BlockState>
  /** The blocks whose files were set aside. */
  setAside(): Promise<CID[]>
  /** Deletes the block's files that were set aside. */
  dropSetAside(cid: CID): Promise<void>
  /** How blocks are stored from now on. */
  compression: CompressionMode
  /** Rewrites one block as `mode` would store it, durably. Gives its file's size before and after. */
  recompress(cid: CID, mode: CompressionMode): Promise<{ before: number; after: number } | undefined>
  /** Tries a mode on one block, and changes nothing. */
  trial(cid: CID, mode: CompressionMode): Promise<Trial | undefined>
  /** Every block's CID, raw and v1. One large shard is in memory at a time. */
  cids(signal?: AbortSignal): AsyncGenerator<CID>
  /** As `cids`, at the price of one `stat` a block. */
  entries(signal?: AbortSignal): AsyncGenerator<StoredBlock>
  /** `onNew` is told of each block that the group wrote and that was not here before. */
  syncGroup(onNew?: (block: Block) => void): SyncGroup
  batch(): Batch
  /** Costs nothing. Exact, except while the folder is counted again after a crash or damage. */
  usage(): Usage
  /** Waits for a count that is under way. `recount` starts one, for a folder that may have been changed from outside. */
  exactUsage(options?: { recount?: boolean }): Promise<Usage>
  /** The most that the writes under way will add to `diskBytes`. */
  pendingDiskBytes(): number
  /** Finishes the writes under way. */
  close(): Promise<void>
}
