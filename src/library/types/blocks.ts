import type { CID } from 'multiformats/cid'
import type { AbortOptions, Content, Path, ProgressOptions, ReadOptions } from './common.ts'

export interface PutOptions extends ReadOptions {
  /** Such as `sha2-256` or `blake3`; `Import.HashFunction` by default. */
  hash?: string
  /** Pin it with all that it links to, fetching that. Off by default, so collection may remove it. */
  pin?: boolean
}

export interface BlockPutOptions extends PutOptions {
  /** A multicodec's name or number; `raw` by default. It only goes into the CID. */
  codec?: string | number
}

/** Single blocks, of up to 2 MiB. */
export interface BlockApi {
  get(path: Path, options?: ReadOptions): Promise<Uint8Array>
  /** Resolves with a CID of version 1 once the block is on disk. */
  put(bytes: Uint8Array, options?: BlockPutOptions): Promise<CID>
  /** Whether the block is on this node. */
  has(cid: CID | string, options?: AbortOptions): Promise<boolean>
  /** False if it was not there. It is `busy` if a pin, the file tree or a running call needs it. */
  rm(cid: CID | string, options?: AbortOptions): Promise<boolean>
}

export interface DagPutOptions extends PutOptions {
  /** `dag-cbor` by default. */
  codec?: 'dag-cbor' | 'dag-json' | 'dag-pb' | 'cbor' | 'json' | 'raw'
}

export interface WalkOptions extends ReadOptions, ProgressOptions {
  /** Follow at most this many links down. */
  maxDepth?: number
  /** Give a block once, however many links lead to it. On by default. */
  unique?: boolean
}

export interface WalkedBlock {
  cid: CID
  bytes: Uint8Array
  /** Links followed from the root. */
  depth: number
  /** The block that links to it; the root has none. */
  parent?: CID
  /** The link's name, in dag-pb. */
  name?: string
}

export interface ImportOptions extends AbortOptions, ProgressOptions {
  /** Pin the roots. On by default. Nothing is fetched, so it is an error if a block under one is missing. */
  pin?: boolean
}

/** Graphs of any codec. */
export interface DagApi {
  /** The value at a path, which may lead through blocks and into one. A link in it is a `CID`. */
  get(path: Path, options?: ReadOptions): Promise<unknown>
  /** Stores a value as one block. A `CID` in it becomes a link. */
  put(value: unknown, options?: DagPutOptions): Promise<CID>
  /** Gives the root and every block below it, depth first. It fetches ahead of the loop, within a bound. */
  walk(path: Path, options?: WalkOptions): AsyncIterable<WalkedBlock>
  /** The graph as a CAR of version 1. */
  export(path: Path, options?: ReadOptions & ProgressOptions): AsyncIterable<Uint8Array>
  /** Stores the blocks of a CAR of version 1 or 2, each checked against its CID, and resolves with its roots. */
  import(car: Exclude<Content, string>, options?: ImportOptions): Promise<CID[]>
}
