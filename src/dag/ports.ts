import type { CID } from 'multiformats/cid'
import type { Block } from '../common/block.ts'
import type { Chain } from '../common/chain.ts'
import type { Receiver } from '../common/receiver.ts'

export interface GetOptions {
  signal?: AbortSignal
  /** The block's likely size in bytes, as its parent states it. */
  sizeHint?: number
  /** Lower is needed sooner. Requests without one go in the order they were made. */
  position?: number
  /** The caller will go on along this chain, so a source that is far away may fetch it ahead. */
  chain?: Chain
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
}
