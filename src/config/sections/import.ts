import { z } from 'zod'
import { parseChunker, readChunker } from '../../common/content/chunker-spec.ts'
import { hasherByName } from '../../common/content/hashing.ts'
import { importDefaults, shardFanouts } from '../../defaults/dag.ts'
import { parsedBy, section, size } from '../fields.ts'

function checkedText(check: (text: string) => unknown): z.ZodType<string, string> {
  return z.string().transform(
    parsedBy((text) => {
      check(text)
      return text
    }),
  )
}

/** As in Kubo, sizes that are in order are taken here even if `add` must refuse them. */
function checkChunker(text: string): void {
  const spec = readChunker(text)
  const isInOrder = spec.type === 'rabin' ? spec.min <= spec.average && spec.average <= spec.max : spec.max > 0
  if (!isInOrder) parseChunker(text)
}

export const Import = section({
  CidVersion: z
    .literal([0, 1])
    .optional()
    .describe('The default of `add --cid-version`. Unset, it is 0 for sha2-256 and 1 for other hashes.'),
  UnixFSRawLeaves: z
    .boolean()
    .optional()
    .describe('The default of `add --raw-leaves`. Unset, leaves are raw with CID version 1.'),
  UnixFSChunker: checkedText(checkChunker)
    .prefault(`size-${importDefaults.chunkBytes}`)
    .describe('The default of `add --chunker`.'),
  HashFunction: checkedText(hasherByName)
    .prefault('sha2-256')
    .describe('The hash function that `add`, `block put` and `dag put` use by default.'),
  UnixFSFileMaxLinks: z
    .int()
    .min(1)
    .default(importDefaults.fileLinks)
    .describe('The default of `add --max-file-links`.'),
  UnixFSDirectoryMaxLinks: z
    .int()
    .min(0)
    .default(0)
    .describe('The default of `add --max-directory-links`; 0 sets no limit.'),
  UnixFSHAMTDirectoryMaxFanout: z
    .literal(shardFanouts)
    .default(importDefaults.shardFanout)
    .describe('The default of `add --max-hamt-fanout`.'),
  UnixFSHAMTDirectorySizeThreshold: size
    .prefault(importDefaults.shardAboveBytes)
    .describe('A folder that measures more than this is sharded; 0 turns the measure off.'),
  UnixFSHAMTDirectorySizeEstimation: z
    .enum(['links', 'block', 'disabled'])
    .default('links')
    .describe('How a folder is measured: by its names and CIDs, by its whole block, or not at all.'),
  UnixFSDAGLayout: z.enum(['balanced', 'trickle']).default('balanced').describe('The default of `add --trickle`.'),
  UnixFSPBNodeFieldOrder: z
    .enum(['links-first', 'data-first'])
    .default('links-first')
    .describe('The order of the fields in the dag-pb blocks that `add` makes.'),
  FastProvideRoot: z.boolean().default(true).describe('If false, no root is announced ahead of the queue.'),
  FastProvideDAG: z
    .boolean()
    .default(false)
    .describe('Changes nothing: all that `Provide.Strategy` covers is queued at once.'),
  FastProvideWait: z.boolean().default(false).describe('The default of `--fast-provide-wait`.'),
})
