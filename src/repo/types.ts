import type { CID } from 'multiformats/cid'
import type { Block } from '../common/content/block.ts'
import type { BlockSink, BlockSource } from '../dag/ports.ts'

export type PinType = 'recursive' | 'direct'

export interface Pin {
  cid: CID
  type: PinType
  name?: string
}

export interface RepoBlocks {
  /** The plain size, or undefined when the block is not here. */
  size(cid: CID): Promise<number | undefined>
  /** The verified block, or undefined when it is not here. */
  get(cid: CID): Promise<Block | undefined>
  /** Caches a fetched block, readable from the call on. With no room for it, it is dropped and the call succeeds. */
  put(block: Block): Promise<void>
  /** Hears of each block that a write job brings, once it can be read. Returns the way to stop. */
  onAdded(listener: (block: Block) => void): () => void
}

/** Tells collection what a running read needs: the blocks that it asks for, and all that they link to. */
export interface Lease {
  /** To be called before each block is read. */
  need(cid: CID): void
  close(): void
}

export interface FetchOptions {
  signal?: AbortSignal
  /** Called for each distinct block, once it is held. */
  onBlock?: (cid: CID, bytes: Uint8Array) => void
}

/** A source that may want to know the likely size of the whole, for progress. */
export type SizedSource = BlockSource & { expectBytes?(total: number): void }

/** One job's writes, which collection and eviction leave alone until it is closed. */
export interface WriteJob extends BlockSink {
  /** Takes into the job all that `root` reaches (for `direct`, itself alone), reading it from `source`. */
  fetch(root: CID, type: PinType, source: SizedSource, options: FetchOptions): Promise<void>
  /** Makes sure of a DAG whose parts the job will `inherit`: by its pin, or else by reading it. False if it is not whole. */
  buildOn(root: CID): Promise<boolean>
  inherit(cid: CID): void
  /** Makes the job's blocks durable, then writes the pins. Fails if a block under a pin is not in the repo. */
  commit(roots: readonly CID[], pin: false | Omit<Pin, 'cid'>): Promise<void>
  close(): Promise<void>
}

/** Which blocks to list: every one, the pins' roots, those under a pin, or of those all but the chunks of files. */
export type KeySelection = 'all' | 'roots' | 'pinned' | 'entities'

/** What became of one block that the user asked to remove. */
export interface Removal {
  cid: CID
  refusal?: 'not-found' | { reason: string }
}
