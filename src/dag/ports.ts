import type { CID } from 'multiformats/cid'
import type { Block } from '../common/content/block.ts'
import type { Subtree } from '../common/content/subtree.ts'
import type { Receiver } from '../common/flow/receiver.ts'

export interface GetOptions {
  signal?: AbortSignal
  /** The block's likely size in bytes, as its parent states it. */
  sizeHint?: number
  /** Lower is needed sooner. Requests without one go in the order they were made. */
  position?: number
  /** The caller will go on to these, so a source that is far away may fetch them ahead. */
  subtree?: Subtree
}

/**
 * Gives one job verified blocks, from disk or from peers. Many requests at once are how a fetch is pipelined.
 * When the job is aborted or closed, its open requests and all later ones reject.
 */
export interface BlockSource {
  get(cid: CID, options?: GetOptions): Promise<Uint8Array>
  /** As `get`, for requests that wait long. The receiver is never called before this returns. */
  request?(cid: CID, options: GetOptions, receiver: Receiver<Uint8Array>): void
  /** The most bytes that a read may run ahead just now, where many readers share the memory. */
  readAheadLimit?(): number
}

export function requestBlock(source: BlockSource, cid: CID, options: GetOptions, receiver: Receiver<Uint8Array>): void {
  if (source.request) source.request(cid, options, receiver)
  else Promise.try(() => source.get(cid, options)).then(receiver.resolve, receiver.reject)
}

/** Where a raw leaf's bytes lie in a file outside the repo. */
export interface FileOrigin {
  path: string
  offset: number
}

export interface BlockSink {
  /** Resolves when there is room for more, which is before the block is on disk. */
  put(block: Block, origin?: FileOrigin): Promise<void>
  /** Takes note of a DAG that is linked to, and that was stored before. */
  inherit?(cid: CID): void
}
