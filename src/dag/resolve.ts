import { CID } from 'multiformats/cid'
import type { Block } from '../common/content/block.ts'
import { type IpfsPath, quote } from '../common/content/ipfs-path.ts'
import { BarterError } from '../common/errors.ts'
import { codecCodes, decodeBlock, isContainer } from './codecs.ts'
import { decodeDagPb } from './links.ts'
import type { BlockSource } from './ports.ts'
import { decodeUnixfs, unixfsTypes } from './unixfs/data.ts'
import { decodeEntry } from './unixfs/entry.ts'
import { findInFolder } from './unixfs/folder.ts'

export interface Resolved {
  /** The last block on the path. It is not read, unless the path ends inside it. */
  cid: CID
  /** The segments that lie inside that block. */
  remainder: string[]
  /** The root, and the CID that each link on the path leads to. */
  roots: CID[]
}

/** Follows a path through UnixFS folders, sharded or not, and through the links of any other codec. */
export async function resolvePath(source: BlockSource, path: IpfsPath): Promise<Resolved> {
  const roots = [path.root]
  let cid = path.root
  let remainder: string[] = []
  let value: unknown
  for (const segment of path.segments) {
    if (remainder.length > 0) {
      value = childOf(value, segment)
    } else {
      const block = { cid, bytes: await source.get(cid) }
      const byLinkName = cid.code === codecCodes['dag-pb'] && path.namespace === 'ipfs'
      value = byLinkName ? await namedLink(source, block, segment) : childOf(decodeBlock(block), segment)
    }
    if (value === undefined) throw new BarterError('not-found', `no link named ${quote(segment)} under ${cid}`)
    if (value instanceof CID) {
      // A copy, since a decoded CID keeps its whole block in memory.
      cid = CID.decode(Uint8Array.from(value.bytes))
      roots.push(cid)
      remainder = []
    } else {
      remainder.push(segment)
    }
  }
  return { cid, remainder, roots }
}

/** The field of a map or the item of a list that a path segment names. */
export function childOf(value: unknown, segment: string): unknown {
  if (Array.isArray(value)) return /^\d+$/.test(segment) ? value[Number(segment)] : undefined
  return isContainer(value) && Object.hasOwn(value, segment) ? value[segment] : undefined
}

async function namedLink(source: BlockSource, block: Block, name: string): Promise<CID | undefined> {
  const node = decodeDagPb(block)
  const entry = isShard(node.Data) ? decodeEntry(block) : undefined
  if (entry?.type === 'directory') return findInFolder(source, entry, name)
  return node.Links.find((link) => link.name === name)?.cid
}

function isShard(data: Uint8Array | undefined): boolean {
  try {
    return data !== undefined && decodeUnixfs(data).type === unixfsTypes.shard
  } catch {
    // dag-pb that is not UnixFS still has named links.
    return false
  }
}
