import type { CID } from 'multiformats/cid'
import type { CidFormat } from '../../dag/edit/format.ts'
import type { Attributes } from '../../dag/unixfs/data.ts'
import type { Job } from '../block-access.ts'

export interface TreeStat extends Attributes {
  cid: CID
  type: 'file' | 'directory' | 'symlink'
  /** Bytes of content: of a file, or of a symlink's target. A folder has none. */
  size: number
  cumulativeSize: number
  /** How many links its first block has. */
  blocks: number
  /** Of a symlink. */
  target?: string
}

export interface TreeEntry {
  name: string
  cid: CID
  /** Present if the listing was asked for `details`. */
  details?: Pick<TreeStat, 'type' | 'size' | 'mode' | 'mtime' | 'target'>
}

export interface LookOptions extends Job {
  /** For CIDs that will be used outside the tree. Otherwise a folder's may be superseded before it is ever stored. */
  stored?: boolean
}

export interface ChangeOptions extends Job {
  /** With `false` the change is seen at once, and is on disk a second later or after the next flush. */
  flush?: boolean
}

export interface CreateOptions extends ChangeOptions {
  /** Makes the folders on the way that are missing. */
  parents?: boolean
  /** Of what is made, in place of the config's. */
  format?: CidFormat
}

/**
 * What may be replaced at the destination: a file or symlink, anything, or what `rename(2)` replaces, which is a file
 * with a file and an empty folder with a folder.
 */
export type Replace = 'file' | 'anything' | 'like-rename'

export interface PutOptions extends CreateOptions {
  replace?: Replace
}

export interface WriteOptions extends CreateOptions {
  /** Past the end, the gap reads as zeros. */
  offset?: number | 'end'
  create?: boolean
  /** Empties the file first. */
  truncate?: boolean
  rawLeaves?: boolean
  /** Stored with the file. Without a new time, a file that has one gets the present. */
  attributes?: Attributes
}
