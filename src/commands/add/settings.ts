import { parseChunker } from '../../common/chunker-spec.ts'
import { BarterError } from '../../common/errors.ts'
import { hasherByName } from '../../common/hashing.ts'
import type { Config } from '../../config/schema.ts'
import type { ImportSettings } from '../../dag/import/settings.ts'
import { shardFanouts } from '../../defaults/dag.ts'
import { MAX_DIGEST_BYTES } from '../../defaults/hashing.ts'
import { fromGoMode } from '../file-mode.ts'
import type { AddOptions } from './options.ts'

/** What the options ask for, with the config in place of those that were not given. */
export function importSettings(options: Partial<AddOptions>, config: Config['Import']): ImportSettings {
  const hasher = hasherByName(options.hash || config.HashFunction)
  const isSha256 = hasher.name === 'sha2-256'
  const cidVersion = options['cid-version'] ?? config.CidVersion ?? (isSha256 ? 0 : 1)
  if (cidVersion !== 0 && cidVersion !== 1) refuse(`unknown CID version: ${cidVersion}`)
  if (cidVersion === 0 && !isSha256) refuse('CIDv0 only supports sha2-256')

  const inlineBytes = options.inline ? options['inline-limit'] : undefined
  if (inlineBytes !== undefined && inlineBytes > MAX_DIGEST_BYTES) {
    refuse(`inline-limit ${inlineBytes} exceeds maximum allowed size of ${MAX_DIGEST_BYTES} bytes`)
  }
  const fileLinks = options['max-file-links'] || config.UnixFSFileMaxLinks
  if (fileLinks < 2) refuse(`max-file-links must be at least 2, got ${fileLinks}`)
  const shardAboveLinks = options['max-directory-links'] ?? config.UnixFSDirectoryMaxLinks
  if (shardAboveLinks < 0) refuse(`max-directory-links must not be negative, got ${shardAboveLinks}`)
  const shardFanout = options['max-hamt-fanout'] ?? config.UnixFSHAMTDirectoryMaxFanout
  if (!shardFanouts.includes(shardFanout))
    refuse(`HAMT fanout must be a power of 2, between 8 and 1024 (got ${shardFanout})`)

  return {
    cidVersion,
    hasher,
    inlineBytes,
    fieldOrder: config.UnixFSPBNodeFieldOrder,
    chunker: parseChunker(options.chunker || config.UnixFSChunker),
    rawLeaves: hasRawLeaves(options, options['raw-leaves'] ?? config.UnixFSRawLeaves, cidVersion),
    layout: (options.trickle ?? config.UnixFSDAGLayout === 'trickle') ? 'trickle' : 'balanced',
    fileLinks,
    noCopy: options.nocopy === true,
    shardFanout,
    shardMeasure: config.UnixFSHAMTDirectorySizeEstimation,
    shardAboveBytes: config.UnixFSHAMTDirectorySizeThreshold,
    shardAboveLinks,
    keepEmptyFolders: options['empty-dirs'] !== false,
    attributesOf: attributeChooser(options),
  }
}

function hasRawLeaves(options: Partial<AddOptions>, asked: boolean | undefined, cidVersion: 0 | 1): boolean {
  // A file of one raw block would have no place for its mode or time.
  const storesAttributes = options['preserve-mode'] || options['preserve-mtime'] || options.mode || options.mtime
  if (storesAttributes && asked) refuse("raw-leaves can't be used with UnixFS metadata like mode or modification time")
  const rawLeaves = storesAttributes ? false : asked
  if (options.nocopy && rawLeaves === false) refuse("nocopy option requires '--raw-leaves' to be enabled as well")
  return rawLeaves ?? (options.nocopy === true || cidVersion === 1)
}

function attributeChooser(options: Partial<AddOptions>): ImportSettings['attributesOf'] {
  const { mode = 0, mtime = 0, 'mtime-nsecs': nsecs = 0 } = options
  if (mode < 0) refuse('mode must not be negative')
  if (nsecs !== 0 && mtime === 0) refuse('option "mtime-nsecs" requires "mtime" to be provided as well')
  if (nsecs < 0 || nsecs > 999_999_999) refuse('mtime nanoseconds must be in range [1, 999999999]')
  const fixed = { mode: mode ? fromGoMode(mode) : undefined, mtime: mtime ? { secs: BigInt(mtime), nsecs } : undefined }
  return (given) => ({
    mode: fixed.mode ?? (options['preserve-mode'] ? given.mode : undefined),
    mtime: fixed.mtime ?? (options['preserve-mtime'] ? given.mtime : undefined),
  })
}

function refuse(message: string): never {
  throw new BarterError('bad-input', message)
}
