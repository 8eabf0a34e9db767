import type { ChunkerSpec } from '../../common/content/chunker-spec.ts'
import type { Hasher } from '../../common/content/hashing.ts'
import type { Attributes } from '../unixfs/data.ts'

/** All that decides which blocks an import makes. */
export interface ImportSettings {
  cidVersion: 0 | 1
  hasher: Hasher
  /** Blocks of up to this many bytes stand in their own CID. */
  inlineBytes?: number
  fieldOrder: 'links-first' | 'data-first'

  chunker: ChunkerSpec
  rawLeaves: boolean
  layout: 'balanced' | 'trickle'
  fileLinks: number
  /** Tell the sink where in its file each leaf lies. */
  noCopy: boolean

  shardFanout: number
  shardMeasure: 'links' | 'block' | 'disabled'
  /** A folder is sharded above either of these, of which 0 is no limit. */
  shardAboveBytes: number
  shardAboveLinks: number
  keepEmptyFolders: boolean

  /** What an entry stores, given what it came with. */
  attributesOf(given: Attributes): Attributes
}
