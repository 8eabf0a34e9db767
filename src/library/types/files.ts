import type { CID } from 'multiformats/cid'
import type { AbortOptions, Content, ProgressOptions, ReadOptions } from './common.ts'
import type { CatOptions, Ls, Stat } from './unixfs.ts'

export interface ChangeOptions extends ReadOptions {
  /** With `false` the change is seen at once, and is on disk a second later or after `flush()`. */
  flush?: boolean
}

export interface MakeOptions extends ChangeOptions {
  /** Make the folders on the way that are missing. */
  parents?: boolean
}

export interface WriteOptions extends MakeOptions, ProgressOptions {
  /** Write from here, or at the end, and keep the rest of the file. A gap reads as zeros. */
  offset?: number | 'end'
}

/**
 * The node's mutable file tree, which `barter files` shows too. Its paths begin with `/`, and what is in it is kept as
 * if pinned. A change is whole or absent, and on disk when it resolves. A read sees the tree as it was at its start.
 * Where a file system would refuse too, the error has its `code`, such as `ENOENT`.
 */
export interface FilesApi {
  /** The CID of a folder stands for all that is in it now, and can be published. */
  stat(path: string, options?: ReadOptions): Promise<Stat>
  ls: Ls<string>
  read(path: string, options?: CatOptions): AsyncIterable<Uint8Array>
  /** Makes the file if it is missing. Without an `offset`, it replaces what the file held. */
  write(path: string, content: Content, options?: WriteOptions): Promise<void>
  /** With `parents`, a folder that exists is no error. */
  mkdir(path: string, options?: MakeOptions): Promise<void>
  /**
   * Copies within the tree, or links a CID or an `/ipfs/` or `/ipns/` path into it. Of that, only the first block is
   * fetched now, and the rest when it is read. `to` is the new path itself; `force` replaces a file that is there.
   */
  cp(from: CID | string, to: string, options?: MakeOptions & { force?: boolean }): Promise<void>
  /** As `rename(2)`: `to` is the new path itself, where a file replaces a file, and a folder an empty folder. */
  mv(from: string, to: string, options?: ChangeOptions): Promise<void>
  /** A folder needs `recursive`. */
  rm(path: string, options?: ChangeOptions & { recursive?: boolean }): Promise<void>
  chmod(path: string, mode: number, options?: ChangeOptions): Promise<void>
  /** Sets the time of something that exists, by default to the present. */
  touch(path: string, options?: ChangeOptions & { mtime?: Date }): Promise<void>
  /** Resolves with the root's CID once all changes so far are on disk. */
  flush(options?: AbortOptions): Promise<CID>
}
