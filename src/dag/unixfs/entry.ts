import type { CID } from 'multiformats/cid'
import type { Block } from '../../common/content/block.ts'
import { BarterError, messageOf } from '../../common/errors.ts'
import { shardFanouts } from '../../defaults/dag.ts'
import { codecCodes, codecName } from '../codecs.ts'
import { decodeDagPb, type Link } from '../links.ts'
import type { BlockSource, GetOptions } from '../ports.ts'
import { type Part, readInOrder } from '../read-ahead.ts'
import { type Attributes, decodeUnixfs, type UnixfsData, unixfsTypes } from './data.ts'
import { type FileNode, measuring } from './measure.ts'

interface Common extends Attributes {
  cid: CID
  links: Link[]
  /** Bytes of content: of a file, or of a symlink's target. A folder has none. */
  size: number
  /** Bytes of this block and all below it, as its links state them. */
  cumulativeSize: number
}

export interface FileEntry extends Common, FileNode {
  type: 'file'
}

export interface FolderEntry extends Common {
  type: 'directory'
  /** Slots in each shard, if the folder is sharded. */
  fanout?: number
}

export interface SymlinkEntry extends Common {
  type: 'symlink'
  target: string
}

/** What one block says about the file, folder or symlink that starts at it. */
export type Entry = FileEntry | FolderEntry | SymlinkEntry

/** The multihash code of murmur3-x64-64, by which names are spread over shards. */
export const shardHashCode = 0x22

const noBytes = new Uint8Array(0)

export async function readEntry(source: BlockSource, cid: CID, options?: GetOptions): Promise<Entry> {
  return sized(source, decodeEntry({ cid, bytes: await source.get(cid, options) }))
}

/** The entry with its true size, for which the parts of a file without `partSizes` are read. */
export async function sized(source: BlockSource, entry: Entry): Promise<Entry> {
  if (entry.type !== 'file' || entry.partSizes) return entry
  const [measured] = await Array.fromAsync(
    readInOrder(
      source,
      whenSized(entry, (value) => [{ value }]),
    ),
  )
  return measured as Entry
}

/** The same as steps of a read. */
export function whenSized<Given extends Entry, Value>(
  entry: Given,
  next: (entry: Given) => Part<Value>[],
): Part<Value>[] {
  if (entry.type !== 'file' || entry.partSizes) return next(entry)
  return measuring(entry, decodePart, (sizes) => next({ ...entry, ...sizes }))
}

/** A block that a file links to. */
export function decodePart(block: Block): FileEntry {
  const entry = decodeEntry(block)
  if (entry.type !== 'file') throw notUnixfs(block.cid, `it is a ${entry.type} inside a file`)
  return entry
}

export function decodeEntry(block: Block): Entry {
  const { cid, bytes } = block
  if (cid.code === codecCodes.raw) {
    return {
      type: 'file',
      cid,
      links: [],
      size: bytes.length,
      cumulativeSize: bytes.length,
      data: bytes,
      partSizes: [],
    }
  }
  if (cid.code !== codecCodes['dag-pb']) throw notUnixfs(cid, `it is ${codecName(cid.code)}`)
  const { Data, Links: links } = decodeDagPb(block)
  const { type, data = noBytes, blockSizes = [], fileSize, mode, mtime, fanout = 0, hashType } = messageIn(cid, Data)
  const cumulativeSize = links.reduce((sum, link) => sum + (link.size ?? 0), bytes.length)
  switch (type) {
    case unixfsTypes.raw:
    case unixfsTypes.file: {
      const partSizes = links.length === 0 ? [] : blockSizes.length === links.length ? blockSizes : undefined
      const size = partSizes?.reduce((sum, part) => sum + part, data.length) ?? Math.max(fileSize ?? 0, data.length)
      if (!Number.isSafeInteger(size)) throw notUnixfs(cid, 'it states a size of more than 8 PiB')
      return { type: 'file', cid, links, size, cumulativeSize, mode, mtime, data, partSizes }
    }
    case unixfsTypes.directory:
      return { type: 'directory', cid, links, size: 0, cumulativeSize, mode, mtime }
    case unixfsTypes.shard:
      if (hashType !== shardHashCode) throw notUnixfs(cid, 'its shards are not hashed with murmur3')
      if (!shardFanouts.includes(fanout)) throw notUnixfs(cid, `its fanout is not one of ${shardFanouts.join(', ')}`)
      if (links.length > fanout) throw notUnixfs(cid, 'it has more links than slots')
      return { type: 'directory', cid, links, size: 0, cumulativeSize, mode, mtime, fanout }
    case unixfsTypes.symlink: {
      const target = Buffer.from(data).toString()
      return { type: 'symlink', cid, links, size: data.length, cumulativeSize, mode, mtime, target }
    }
    default:
      // Programs know a node without a type by the words of Kubo's decoder.
      throw notUnixfs(cid, `its type is unknown${type < 0 ? ' (proto: required field Type is not set)' : ''}`)
  }
}

export function notUnixfs(cid: CID, reason: string): BarterError {
  return new BarterError('bad-input', `${cid} is not a valid UnixFS file or folder: ${reason}`)
}

function messageIn(cid: CID, data: Uint8Array | undefined): UnixfsData {
  try {
    return decodeUnixfs(data ?? noBytes)
  } catch (error) {
    throw notUnixfs(cid, messageOf(error))
  }
}
