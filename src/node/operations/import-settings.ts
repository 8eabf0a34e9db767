import { parseChunker } from '../../common/content/chunker-spec.ts'
import { hasherByName } from '../../common/content/hashing.ts'
import { BarterError } from '../../common/errors.ts'
import type { Config } from '../../config/schema.ts'
import type { ImportSettings } from '../../dag/import/settings.ts'
import { shardFanouts } from '../../defaults/dag.ts'
import { MAX_DIGEST_BYTES } from '../../defaults/hashing.ts'

/** How content is to become blocks. */
export interface ImportOptions {
  cidVersion?: number
  hash?: string
  rawLeaves?: boolean
  chunker?: string
  trickle?: boolean
  maxFileLinks?: number
  maxDirectoryLinks?: number
  maxHamtFanout?: number
  /** Blocks of up to this size go into their CIDs. */
  inlineBytes?: number
  noCopy?: boolean
  emptyFolders?: boolean
  preserveMode?: boolean
  preserveMtime?: boolean
  /** Unix permission bits for every file and folder. */
  mode?: number
  /** Seconds since 1970 for every file and folder. */
  mtime?: number
  mtimeNsecs?: number
}

/** What the options ask for, with the config in place of those that were not given. */
export function importSettings(options: ImportOptions, config: Config['Import']): ImportSettings {
  const hasher = hasherByName(options.hash || config.HashFunction)
  const isSha256 = hasher.name === 'sha2-256'
  const cidVersion = options.cidVersion ?? config.CidVersion ?? (isSha256 ? 0 : 1)
  if (cidVersion !== 0 && cidVersion !== 1) refuse(`unknown CID version: ${cidVersion}`)
  if (cidVersion === 0 && !isSha256) refuse('CIDv0 only supports sha2-256')

  const { inlineBytes } = options
  if (inlineBytes !== undefined && inlineBytes > MAX_DIGEST_BYTES) {
    refuse(`inline-limit ${inlineBytes} exceeds maximum allowed size of ${MAX_DIGEST_BYTES} bytes`)
  }
  const fileLinks = options.maxFileLinks || config.UnixFSFileMaxLinks
  if (fileLinks < 2) refuse(`max-file-links must be at least 2, got ${fileLinks}`)
  const shardAboveLinks = options.maxDirectoryLinks ?? config.UnixFSDirectoryMaxLinks
  if (shardAboveLinks < 0) refuse(`max-directory-links must not be negative, got ${shardAboveLinks}`)
  const shardFanout = options.maxHamtFanout ?? config.UnixFSHAMTDirectoryMaxFanout
  if (!shardFanouts.includes(shardFanout))
    refuse(`HAMT fanout must be a power of 2, between 8 and 1024 (got ${shardFanout})`)

  return {
    cidVersion,
    hasher,
    inlineBytes,
    fieldOrder: config.UnixFSPBNodeFieldOrder,
    chunker: parseChunker(options.chunker || config.UnixFSChunker),
    rawLeaves: hasRawLeaves(options, options.rawLeaves ?? config.UnixFSRawLeaves, cidVersion),
    layout: (options.trickle ?? config.UnixFSDAGLayout === 'trickle') ? 'trickle' : 'balanced',
    fileLinks,
    noCopy: options.noCopy === true,
    shardFanout,
    shardMeasure: config.UnixFSHAMTDirectorySizeEstimation,
    shardAboveBytes: config.UnixFSHAMTDirectorySizeThreshold,
    shardAboveLinks,
    keepEmptyFolders: options.emptyFolders !== false,
    attributesOf: attributeChooser(options),
  }
}

function hasRawLeaves(options: ImportOptions, asked: boolean | undefined, cidVersion: 0 | 1): boolean {
  // A file of one raw block would have no place for its mode or time.
  const storesAttributes = options.preserveMode || options.preserveMtime || options.mode !== undefined || options.mtime
  if (storesAttributes && asked) refuse("raw-leaves can't be used with UnixFS metadata like mode or modification time")
  const rawLeaves = storesAttributes ? false : asked
  if (options.noCopy && rawLeaves === false) refuse("nocopy option requires '--raw-leaves' to be enabled as well")
  return rawLeaves ?? (options.noCopy === true || cidVersion === 1)
}

function attributeChooser(options: ImportOptions): ImportSettings['attributesOf'] {
  const { mode, mtime = 0, mtimeNsecs: nsecs = 0 } = options
  if (nsecs !== 0 && mtime === 0) refuse('option "mtime-nsecs" requires "mtime" to be provided as well')
  if (nsecs < 0 || nsecs > 999_999_999) refuse('mtime nanoseconds must be in range [1, 999999999]')
  const fixed = { mode, mtime: mtime ? { secs: BigInt(mtime), nsecs } : undefined }
  return (given) => ({
    mode: fixed.mode ?? (options.preserveMode ? given.mode : undefined),
    mtime: fixed.mtime ?? (options.preserveMtime ? given.mtime : undefined),
  })
}

function refuse(message: string): never {
  throw new BarterError('bad-input', message)
}
