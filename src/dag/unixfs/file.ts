import type { Block } from '../../common/block.ts'
import { BarterError } from '../../common/errors.ts'
import { dagLimits } from '../../defaults/dag.ts'
import { codecCodes } from '../codecs.ts'
import type { BlockSource } from '../ports.ts'
import { type Part, readInOrder } from '../read-ahead.ts'
import { decodeEntry, type FileEntry, notUnixfs } from './entry.ts'

export interface ByteRange {
  offset?: number
  length?: number
}

/** A dag-pb leaf wraps its content in fewer bytes than this, and a block with a link in more. */
const leafEnvelopeBytes = 32

/** A file's content, or a range of it, for which only the blocks in that range are read. */
export function readFile(source: BlockSource, file: FileEntry, range: ByteRange = {}): AsyncGenerator<Uint8Array> {
  const { offset = 0, length = file.size } = range
  return readInOrder(source, fileParts(file, offset, offset + length, contentOf))
}

/** What a read gives for one block of a file, of which `content` is the part that lies in the range. */
type Output<Value> = (content: Uint8Array, block?: Block) => Value | undefined

export function contentOf(content: Uint8Array): Uint8Array | undefined {
  return content.length > 0 ? content : undefined
}

/** The steps that read the bytes from `start` up to `end`, both counted from the start of `file`. */
export function fileParts<Value>(file: FileEntry, start: number, end: number, output: Output<Value>): Part<Value>[] {
  return partsOf(file, undefined, { start, end, depth: 0, output })
}

interface Span<Value> {
  start: number
  end: number
  depth: number
  output: Output<Value>
}

function partsOf<Value>(file: FileEntry, block: Block | undefined, span: Span<Value>): Part<Value>[] {
  const { depth, output } = span
  if (depth > dagLimits.fileDepth) {
    throw new BarterError('limit', `the file is deeper than ${dagLimits.fileDepth} blocks at ${file.cid}`)
  }
  const value = output(file.data.subarray(span.start, span.end), block)
  const parts: Part<Value>[] = value === undefined ? [] : [{ value }]
  let offset = file.data.length
  for (const [index, link] of file.links.entries()) {
    const partSize = file.partSizes[index] ?? 0
    const start = Math.max(span.start - offset, 0)
    const end = Math.min(span.end - offset, partSize)
    offset += partSize
    if (start >= end) continue
    const branch = link.cid.code !== codecCodes.raw && (link.size ?? 0) - partSize > leafEnvelopeBytes
    const open = partOpener(partSize, { start, end, depth: depth + 1, output })
    parts.push({ cid: link.cid, size: branch ? end - start : partSize, branch, open })
  }
  return parts
}

// Made apart from its caller, so that the closure does not keep the parent's block alive.
function partOpener<Value>(statedSize: number, span: Span<Value>): (block: Block) => Part<Value>[] {
  return (block) => {
    const part = decodeEntry(block)
    if (part.type !== 'file') throw notUnixfs(block.cid, `it is a ${part.type} inside a file`)
    if (part.size !== statedSize) {
      throw notUnixfs(block.cid, `it holds ${part.size} bytes where its parent states ${statedSize}`)
    }
    return partsOf(part, block, span)
  }
}
