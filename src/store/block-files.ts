import { matchesHash } from '../common/content/hashing.ts'
import { decompressFrameSync, frameContentSize, MAX_FRAME_HEADER_BYTES } from '../common/content/zstd.ts'
import { codeOf } from '../common/errors.ts'
import { type CompressionMode, MAX_STORED_BLOCK_BYTES } from '../defaults/store.ts'
import { compressBlock } from './compression.ts'
import type { FileFacts, FileLayer } from './file-layer.ts'
import { FORMS, type Form, keyOfFile, multihashOf, type Place, pathOf } from './layout.ts'
import { release } from './release.ts'
import type { Trial, Usage } from './types.ts'
import { addUsage, noUsage, onDiskBytes } from './usage.ts'

/** One file of a block. A block has two only while it is rewritten, or after that was cut off. */
export interface Copy extends FileFacts {
  form: Form
  path: string
}

export interface Content {
  bytes: Uint8Array
  zstdFrame?: Uint8Array
}

export function* copiesOf(files: FileLayer, place: Place): Generator<Copy> {
  for (const form of FORMS) {
    const path = pathOf(place, form)
    const facts = files.stat(path)
    if (facts) yield { form, path, size: facts.size, mtimeMs: facts.mtimeMs }
  }
}

/** Undefined when the file has gone or is beyond reading. Other failures, such as EMFILE, say nothing about it. */
function readStart(files: FileLayer, path: string, length: number): Uint8Array | undefined {
  try {
    return files.read(path, length)
  } catch (error) {
    if (['ENOENT', 'EIO', 'EISDIR', 'EBADMSG'].includes(codeOf(error) ?? '')) return undefined
    throw error
  }
}

function unpack(zstdFrame: Uint8Array): Content | undefined {
  try {
    return { bytes: decompressFrameSync(zstdFrame, MAX_STORED_BLOCK_BYTES), zstdFrame }
  } catch {
    return undefined
  }
}

/** An `unreadable` file may still be good: the fault can be the disk's, and pass. */
export type Fault = 'wrong' | 'unreadable'

/** The copy's content, if it matches the block's hash. */
export function readVerified(files: FileLayer, place: Place, copy: Copy): Content | Fault {
  if (copy.size > MAX_STORED_BLOCK_BYTES) return 'wrong'
  const stored = readStart(files, copy.path, copy.size)
  if (!stored) return 'unreadable'
  const content = copy.form === '.zst' ? unpack(stored) : { bytes: stored }
  return content && matchesHash(multihashOf(place.key), content.bytes) ? content : 'wrong'
}

export function faultOf(files: FileLayer, place: Place, copy: Copy): Fault | undefined {
  const content = readVerified(files, place, copy)
  if (typeof content === 'string') return content
  release(content.bytes, content.zstdFrame)
  return undefined
}

/** The block's size as the copy states it; 0 when it states none that can be true. */
export function statedSize(files: FileLayer, copy: Copy): number {
  if (copy.form === '.data') return copy.size
  const start = readStart(files, copy.path, MAX_FRAME_HEADER_BYTES)
  const size = (start && frameContentSize(start)) ?? 0
  return size <= MAX_STORED_BLOCK_BYTES ? size : 0
}

export function measure(files: FileLayer, place: Place): Usage {
  return usageOfCopies(files, copiesOf(files, place))
}

export function usageOfCopies(files: FileLayer, copies: Iterable<Copy>): Usage {
  const usage = noUsage()
  for (const copy of copies) {
    usage.blocks = 1
    usage.plainBytes ||= statedSize(files, copy)
    usage.fileBytes += copy.size
    usage.diskBytes += onDiskBytes(copy.size)
  }
  return usage
}

type Shard = Omit<Place, 'key'>

function keysIn(files: FileLayer, { root, shard }: Shard): string[] {
  return [...new Set(files.list(`${root}/${shard}`).flatMap((name) => keyOfFile(name) ?? []))]
}

export interface Footprint {
  diskBytes: number
  usedAtMs: number
}

function footprint(files: FileLayer, place: Place): Footprint | undefined {
  for (const { size, mtimeMs } of copiesOf(files, place)) return { diskBytes: onDiskBytes(size), usedAtMs: mtimeMs }
  return undefined
}

/** The jobs that change nothing, so that any thread may run them at any time. */
export const readJobs = {
  /** `suspect` may be damage, or only a race with a change, so it is for the block's own thread to judge. */
  get(files: FileLayer, place: Place): Content | 'suspect' | undefined {
    for (const copy of copiesOf(files, place)) {
      const content = readVerified(files, place, copy)
      return typeof content === 'string' ? 'suspect' : content
    }
    return undefined
  },

  size(files: FileLayer, place: Place): number | 'suspect' | undefined {
    for (const copy of copiesOf(files, place)) return statedSize(files, copy) || 'suspect'
    return undefined
  },

  /** As `get`, but the content stays in the thread. */
  verify(files: FileLayer, place: Place): Form | 'suspect' | undefined {
    for (const copy of copiesOf(files, place)) return faultOf(files, place, copy) ? 'suspect' : copy.form
    return undefined
  },

  /** Tries a mode on the block and writes nothing. */
  trial(files: FileLayer, job: Place & { mode: CompressionMode }): Trial | undefined {
    const content = readJobs.get(files, job)
    if (typeof content !== 'object') return undefined
    const startedAt = performance.now()
    const frame = compressBlock(content.bytes, job.mode)
    const compressedAt = performance.now()
    const unpacked = frame && decompressFrameSync(frame, MAX_STORED_BLOCK_BYTES)
    const trial: Trial = {
      plainBytes: content.bytes.length,
      fileBytes: (frame ?? content.bytes).length,
      compressMs: compressedAt - startedAt,
      unpackedBytes: unpacked?.length ?? 0,
      decompressMs: frame ? performance.now() - compressedAt : 0,
    }
    release(content.bytes, content.zstdFrame, frame, unpacked)
    return trial
  },

  keys: keysIn,

  entries(files: FileLayer, shard: Shard): Array<Footprint & { key: string }> {
    return keysIn(files, shard).flatMap((key) => {
      const found = footprint(files, { ...shard, key })
      return found ? { key, ...found } : []
    })
  },

  count(files: FileLayer, shard: Shard): Usage {
    return keysIn(files, shard).reduce((total, key) => addUsage(total, measure(files, { ...shard, key })), noUsage())
  },
}
