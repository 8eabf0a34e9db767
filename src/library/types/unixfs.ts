import type { CID } from 'multiformats/cid'
import type { AbortOptions, Content, Path, ProgressOptions, RangeOptions, ReadOptions } from './common.ts'

export interface Attributes {
  /** POSIX permission bits. */
  mode?: number
  mtime?: Date
}

export interface FolderFile extends Attributes {
  /** Inside the folder, with `/` between names. */
  path: string
  content: Content
}

/** A folder has to be given only if it is empty, or has attributes. */
export type FolderItem =
  | FolderFile
  | (Attributes & { type: 'directory'; path: string })
  | (Attributes & { type: 'symlink'; path: string; target: string })

/** What is left out comes from the config's `Import` section. The CIDs are those that Kubo gives. */
export interface AddOptions extends AbortOptions, ProgressOptions {
  /** On by default. */
  pin?: boolean
  pinName?: string
  /** Work out the CID, and store nothing. */
  onlyHash?: boolean
  cidVersion?: 0 | 1
  /** Such as `sha2-256` or `blake3`. */
  hash?: string
  rawLeaves?: boolean
  /** Such as `size-1048576` or `rabin`. */
  chunker?: string
}

export interface AddFolderOptions extends AddOptions {
  /** Store the `mode` of each item that has one. */
  preserveMode?: boolean
  /** Store the `mtime` of each item that has one. */
  preserveMtime?: boolean
}

export interface CatOptions extends ReadOptions, RangeOptions, ProgressOptions {}

interface Details extends Attributes {
  cid: CID
  /** Bytes of content: of a file, or of a symlink's target. A folder has none. */
  size: number
  /** Of a symlink. */
  target?: string
}

export interface Stat extends Details {
  type: 'file' | 'directory' | 'symlink'
  /** Bytes of all its blocks, as its links state them. */
  cumulativeSize: number
}

export interface FolderLink {
  name: string
  cid: CID
}

export interface FolderEntry extends FolderLink, Details {
  /** `other` is a link to a block that is not UnixFS, such as one in dag-cbor. */
  type: Stat['type'] | 'other'
}

/** Gives a folder's entries as they arrive: by name, unless the folder is sharded. */
export interface Ls<Where = Path> {
  /** Only names and CIDs, for which no block of any entry is read. */
  (path: Where, options: ReadOptions & { details: false }): AsyncIterable<FolderLink>
  (path: Where, options?: ReadOptions & { details?: true }): AsyncIterable<FolderEntry>
}
