// The files of this folder are the library's promise. They import no type from the rest of barter but the config's.
import type { CID } from 'multiformats/cid'

/** A CID, or any path that the command line takes: `CID/a`, `/ipfs/CID/a`, `/ipns/NAME:alt/a`, `ipfs://CID`. */
export type Path = CID | string

/** Text is stored as UTF-8. Chunks must not be changed once they are handed over. */
export type Content = string | Uint8Array | Iterable<Uint8Array> | AsyncIterable<Uint8Array>

export interface AbortOptions {
  signal?: AbortSignal
}

/** Without a signal, a read waits until some peer has the block. */
export interface ReadOptions extends AbortOptions {
  /** Use only what is on this node: a block that is missing is then a `not-found` error at once. */
  offline?: boolean
}

export interface Progress {
  /** So far in this call. */
  bytes: number
  /** Present if it is known. That of a folder is what its links state, which is a little more than its content. */
  totalBytes?: number
  /** The file at hand, inside the folder that is added or saved. */
  path?: string
}

export interface ProgressOptions {
  /** Called for each chunk or block. If it throws, the call fails. */
  onProgress?(progress: Progress): void
}

export interface RangeOptions {
  /** Bytes to skip. Only the blocks in the range are read. */
  offset?: number
  length?: number
}
