import type { Block } from '../../common/content/block.ts'
import type { Subtree } from '../../common/content/subtree.ts'
import { codecCodes } from '../codecs.ts'
import { type Link, subtreeOf } from '../links.ts'
import type { BlockSource } from '../ports.ts'
import { type Part, readInOrder, type Step } from '../read-ahead.ts'
import { decodePart, type FileEntry, notUnixfs, whenSized } from './entry.ts'
import { checkDepth } from './measure.ts'

export interface ByteRange {
  offset?: number
  length?: number
}

/** The bytes from `start` up to `end` of a file, or of the piece of one that lies `depth` blocks below its root. */
export interface Span {
  start: number
  end: number
  depth: number
}

/** One link of a file, and the span of it that is wanted. */
export interface Piece extends Span {
  size: number
  branch: boolean
  subtree?: Subtree
}

/** A dag-pb leaf wraps its content in fewer bytes than this, and a block with a link in more. */
const leafEnvelopeBytes = 32

/** A file's content, or a range of it, for which only the blocks in that range are read. */
export function readFile(source: BlockSource, file: FileEntry, range: ByteRange = {}): AsyncGenerator<Uint8Array> {
  return readInOrder(source, contentParts(file, spanOf(file, range)))
}

export function spanOf(file: FileEntry, { offset = 0, length = file.size }: ByteRange = {}): Span {
  return { start: offset, end: offset + length, depth: 0 }
}

export function contentParts(file: FileEntry, span: Span): Part<Uint8Array>[] {
  const own = file.data.subarray(span.start, span.end)
  const below = piecesIn(file, span).map(([link, piece]) => pieceStep(link.key, piece, contentParts))
  return own.length > 0 ? [{ value: own }, ...below] : below
}

/** The links of a file that hold any byte of the span. */
export function piecesIn(file: FileEntry, span: Span): [Link, Piece][] {
  checkDepth(file, span.depth)
  if (!file.partSizes) throw notUnixfs(file.cid, 'it does not state a size for each link')
  const pieces: [Link, Piece][] = []
  let offset = file.data.length
  for (const [index, link] of file.links.entries()) {
    const size = file.partSizes[index] ?? 0
    const start = Math.max(span.start - offset, 0)
    const end = Math.min(span.end - offset, size)
    const branch = link.codec !== codecCodes.raw && (link.size ?? 0) - size > leafEnvelopeBytes
    const subtree = branch && end - start === size ? subtreeOf(link) : undefined
    if (start < end) pieces.push([link, { start, end, depth: span.depth + 1, size, branch, subtree }])
    offset += size
  }
  return pieces
}

export function pieceStep<Value>(
  key: string,
  piece: Piece,
  partsOf: (file: FileEntry, span: Span, block: Block) => Part<Value>[],
): Step<Value> {
  const open = (block: Block): Part<Value>[] =>
    whenSized(decodePart(block), (file) => {
      if (file.size === piece.size) return partsOf(file, piece, block)
      throw notUnixfs(block.cid, `it holds ${file.size} bytes where its parent states ${piece.size}`)
    })
  return {
    key,
    size: piece.branch ? piece.end - piece.start : piece.size,
    branch: piece.branch,
    subtree: piece.subtree,
    open,
  }
}
