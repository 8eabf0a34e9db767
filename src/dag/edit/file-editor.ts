import * as dagPb from '@ipld/dag-pb'
import type { CID } from 'multiformats/cid'
import { BarterError } from '../../common/errors.ts'
import { formatSize } from '../../common/text/units.ts'
import { dagLimits, importDefaults } from '../../defaults/dag.ts'
import { treeDefaults } from '../../defaults/tree.ts'
import { ByteQueue } from '../byte-queue.ts'
import { codecCodes } from '../codecs.ts'
import { BlockMaker } from '../import/block-maker.ts'
import type { MadePiece } from '../import/layout.ts'
import type { ImportSettings } from '../import/settings.ts'
import { decodeDagPb } from '../links.ts'
import type { BlockSink, BlockSource } from '../ports.ts'
import { type Attributes, decodeUnixfs, encodeUnixfs, tags, unixfsTypes } from '../unixfs/data.ts'
import { decodePart, type FileEntry, notUnixfs, sized } from '../unixfs/entry.ts'
import { type CidFormat, firstFormat, formatOf } from './format.ts'
import { type Leaves, leafOf, leavesOf, zeroLeaves } from './leaves.ts'

/** One block of a file, open for change. */
export interface FileBlock extends Attributes {
  format: CidFormat
  /** The UnixFS type; none for a raw block. */
  type: number | undefined
  /** The content that stands in the block itself, before that of the pieces. */
  data: Uint8Array
  /** Whether the block has the field for it even when it is empty, as Kubo leaves a leaf that it has emptied. */
  hasDataField?: boolean
  pieces: MadePiece[]
}

const noBytes = new Uint8Array(0)
/** A trickle layout has this many leaves in each block, then this many subtrees of each depth. */
const [directLeaves, subtreesOfEachDepth] = [importDefaults.fileLinks, 4]

export function emptyFile(format: CidFormat): FileBlock {
  return { format, type: unixfsTypes.file, data: noBytes, pieces: [] }
}

export function sizeOf({ data, pieces }: FileBlock): number {
  return pieces.reduce((sum, piece) => sum + piece.contentSize, data.length)
}

/** How many links the subtree at this index of a trickle block may have. */
function roomAt(index: number): number {
  return index - ((index - directLeaves) % subtreesOfEachDepth)
}

/**
 * Changes a file of any layout, reading only the blocks on the way to the bytes that change. What is added at the end
 * has the trickle layout, in which a file grows without being rearranged.
 */
export class FileEditor {
  readonly #source: BlockSource
  readonly #sink: BlockSink
  readonly #settings: ImportSettings

  /** The settings name and cut the new blocks; a changed block keeps its own format. */
  constructor(source: BlockSource, sink: BlockSink, settings: ImportSettings) {
    this.#source = source
    this.#sink = sink
    this.#settings = { ...settings, layout: 'trickle' }
  }

  async open(cid: CID, statedSize?: number): Promise<FileBlock> {
    const block = { cid, bytes: await this.#source.get(cid) }
    const entry = (await sized(this.#source, decodePart(block))) as FileEntry
    if (entry.size !== (statedSize ?? entry.size))
      throw notUnixfs(cid, `it holds ${entry.size} bytes where its parent states ${statedSize}`)
    const { data, links, partSizes = [], mode, mtime } = entry
    const message = cid.code === codecCodes.raw ? undefined : decodeUnixfs(decodeDagPb(block).Data ?? noBytes)
    const pieces = links.map((link, at) => ({ cid: link.cid, size: link.size ?? 0, contentSize: partSizes[at] ?? 0 }))
    return {
      format: formatOf(cid),
      type: message?.type,
      data,
      hasDataField: message?.data !== undefined,
      pieces,
      mode,
      mtime,
    }
  }

  async write(file: FileBlock, offset: number, content: AsyncIterable<Uint8Array>): Promise<void> {
    if (offset > sizeOf(file)) await this.resize(file, offset)
    const input = new ByteQueue(content)
    await this.#overwrite(file, offset, input, 0)
    await this.#append(file, (maker) => leavesOf(maker, input))
  }

  async resize(file: FileBlock, size: number): Promise<void> {
    const hole = size - sizeOf(file)
    if (hole > treeDefaults.holeBytes) {
      throw new BarterError('limit', `a file cannot grow by more than ${formatSize(treeDefaults.holeBytes)} of zeros`)
    }
    if (hole < 0) await this.#cut(file, size, 0)
    else await this.#append(file, (maker) => zeroLeaves(maker, hole))
  }

  /** A raw block has no place for them, so it becomes dag-pb. */
  async setAttributes(file: FileBlock, attributes: Attributes): Promise<void> {
    if (file.type === undefined && file.data.length > dagLimits.chunkBytes) await this.#moveDataDown(file)
    if (file.type === undefined)
      Object.assign(file, { type: unixfsTypes.file, format: firstFormat, hasDataField: file.pieces.length === 0 })
    Object.assign(file, attributes)
  }

  /** Stores the root. With raw leaves, a file of one leaf is that leaf, as in an import. */
  async finish(file: FileBlock): Promise<MadePiece> {
    const [only] = file.pieces
    const isBare = file.pieces.length === 1 && file.data.length === 0 && !file.mode && !file.mtime
    return isBare && this.#settings.rawLeaves && only?.cid.code === codecCodes.raw ? only : this.#store(file)
  }

  #maker(changes: Partial<ImportSettings>): BlockMaker {
    return new BlockMaker({ ...this.#settings, ...changes }, this.#sink)
  }

  async #store(file: FileBlock): Promise<MadePiece> {
    const { format, type, data, pieces, mode, mtime } = file
    const contentSize = sizeOf(file)
    const maker = this.#maker(format)
    if (type === undefined) return { ...(await maker.block(codecCodes.raw, data)), contentSize }
    const blockSizes = pieces.map((piece) => piece.contentSize)
    let Data = encodeUnixfs({ type, data, fileSize: contentSize, blockSizes, mode, mtime })
    if (file.hasDataField && data.length === 0)
      Data = Uint8Array.from([tags.type, type, tags.data, 0, ...Data.subarray(2)])
    const Links = pieces.map(({ cid, size }) => ({ Hash: cid, Name: '', Tsize: size }))
    const { cid, size } = await maker.block(codecCodes['dag-pb'], dagPb.encode({ Data, Links }, this.#settings))
    return { cid, size: pieces.reduce((sum, piece) => sum + piece.size, size), contentSize }
  }

  #openPiece({ cid, contentSize }: MadePiece, depth: number): Promise<FileBlock> {
    if (depth < dagLimits.fileDepth) return this.open(cid, contentSize)
    throw new BarterError('limit', `the file is deeper than ${dagLimits.fileDepth} blocks at ${cid}`)
  }

  /** Replaces bytes from `offset` on, until the input or the block ends. */
  async #overwrite(file: FileBlock, offset: number, input: ByteQueue, depth: number): Promise<void> {
    const length = await input.fill(Math.max(file.data.length - offset, 0))
    if (length > 0) {
      file.data = Uint8Array.from(file.data)
      file.data.set(input.take(length), offset)
    }
    let end = file.data.length
    for (const [index, piece] of file.pieces.entries()) {
      const start = end
      end += piece.contentSize
      if (end <= Math.max(offset, start)) continue
      if ((await input.fill(1)) === 0) return
      const isCovered = offset <= start && (await this.#coversRawLeaf(input, piece))
      const inner = isCovered ? rawLike(piece, new Uint8Array(piece.contentSize)) : await this.#openPiece(piece, depth)
      await this.#overwrite(inner, Math.max(offset - start, 0), input, depth + 1)
      file.pieces[index] = await this.#store(inner)
    }
  }

  /** Such a leaf need not be read, nor fetched. */
  async #coversRawLeaf(input: ByteQueue, { cid, contentSize }: MadePiece): Promise<boolean> {
    if (cid.code !== codecCodes.raw || contentSize > dagLimits.blockBytes) return false
    return (await input.fill(contentSize)) === contentSize
  }

  /** The blocks are Kubo's: the piece in which the cut falls stays even if it is empty, and a cut leaf has a CIDv0. */
  async #cut(file: FileBlock, size: number, depth: number): Promise<void> {
    if (file.pieces.length === 0 || size < file.data.length) {
      Object.assign(file, { data: file.data.subarray(0, size), pieces: [] })
      if (file.type !== undefined) file.format = firstFormat
      return
    }
    let start = file.data.length
    for (const [index, piece] of file.pieces.entries()) {
      if (size < start + piece.contentSize) {
        const isEmptied = size === start && piece.cid.code === codecCodes.raw
        const inner = isEmptied ? rawLike(piece, noBytes) : await this.#openPiece(piece, depth)
        await this.#cut(inner, size - start, depth + 1)
        file.pieces = [...file.pieces.slice(0, index), await this.#store(inner)]
        return
      }
      start += piece.contentSize
    }
  }

  async #append(file: FileBlock, leavesFrom: (maker: BlockMaker) => Leaves): Promise<void> {
    const leaves = leavesFrom(this.#maker(file.type === undefined ? { rawLeaves: true } : {}))
    if (!(await leaves.hasMore())) return
    await this.#moveDataDown(file)
    await this.#grow(file, Number.POSITIVE_INFINITY, leaves)
  }

  /** Kubo reads no content from a block that has links, so what stands there becomes the first leaf. */
  async #moveDataDown(file: FileBlock): Promise<void> {
    if (file.type !== undefined && file.data.length === 0) return
    const leaf = file.type === undefined ? await this.#store(file) : await leafOf(this.#maker({}), file.data)
    Object.assign(file, { type: unixfsTypes.file, data: noBytes, hasDataField: false, pieces: [leaf, ...file.pieces] })
  }

  async #grow(file: FileBlock, room: number, leaves: Leaves): Promise<void> {
    const { pieces } = file
    const index = pieces.length - 1
    const last = pieces[index]
    // Each subtree has less room than the block that holds it, so the way down is short.
    if (last && index >= directLeaves && index < room && last.cid.code !== codecCodes.raw) {
      const inner = await this.#openPiece(last, 0)
      if (inner.pieces.length > 0) await this.#grow(inner, roomAt(index), leaves)
      if (sizeOf(inner) > last.contentSize) pieces[index] = await this.#store(inner)
    }
    while (pieces.length < room && (await leaves.hasMore())) {
      if (pieces.length < directLeaves) {
        pieces.push(await leaves.next())
      } else {
        const inner = emptyFile(this.#settings)
        await this.#grow(inner, roomAt(pieces.length), leaves)
        pieces.push(await this.#store(inner))
      }
    }
  }
}

function rawLike({ cid }: MadePiece, data: Uint8Array): FileBlock {
  return { format: formatOf(cid), type: undefined, data, pieces: [] }
}
