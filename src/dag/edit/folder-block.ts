import { varint } from 'multiformats'
import type { CID } from 'multiformats/cid'
import { reader } from 'protons-runtime'
import type { Block } from '../../common/content/block.ts'
import { bytesKey, cidKey } from '../../common/content/keys.ts'
import { codecCodes } from '../codecs.ts'
import { dagPbTags } from '../dag-pb.ts'
import { BlockMaker } from '../import/block-maker.ts'
import type { ImportSettings } from '../import/settings.ts'
import { type Attributes, encodeUnixfs, type UnixfsData, unixfsTypes } from '../unixfs/data.ts'
import { type FolderEntry, shardHashCode } from '../unixfs/entry.ts'
import { labelLength } from '../unixfs/shard.ts'
import { readVarint } from '../varint.ts'
import { type CidFormat, formatOf } from './format.ts'

/** What a link leads to. */
export interface Target {
  /** The `cidKey`. */
  key: string
  /** Bytes of all its blocks. */
  size: number
  /** Holds a folder block until it is stored. One that a later edit supersedes is then never written. */
  unsaved?: { block?: FolderBlock }
}

/** Strings hold one byte in each character: they sort as dag-pb does, and a name that is not UTF-8 stays as it is. */
export interface FolderLink extends Target {
  name: string
  /** The whole field, as it stands in the block. */
  encoded: string
}

/** All of a folder block but its links. */
export interface FolderHead extends Attributes {
  format: CidFormat
  /** Set for a shard. */
  fanout?: number
}

export const bytesOfName = (name: string): string => Buffer.from(name).toString('latin1')
export const textOfName = (bytes: string): string => Buffer.from(bytes, 'latin1').toString()

const varintOf = (value: number): string =>
  bytesKey(varint.encodeTo(value, new Uint8Array(varint.encodingLength(value))))
const field = (tag: number, bytes: string): string => String.fromCharCode(tag) + varintOf(bytes.length) + bytes

export function linkTo(name: string, { key, size, unsaved }: Target): FolderLink {
  const parts = [field(dagPbTags.hash, key), field(dagPbTags.name, name), varintOf(dagPbTags.size), varintOf(size)]
  return { name, key, size, unsaved, encoded: field(dagPbTags.link, parts.join('')) }
}

export function byName(a: FolderLink, b: FolderLink): number {
  return Number(a.name > b.name) - Number(a.name < b.name)
}

/** For a block that is known to be valid. */
function readLinks(bytes: Uint8Array): FolderLink[] {
  const links: FolderLink[] = []
  for (const input = reader(bytes); input.pos < input.len; ) {
    const [tag, link] = [readVarint(input), reader(input.bytes())]
    if (tag !== dagPbTags.link) continue
    const found = { key: '', name: '', size: 0 }
    while (link.pos < link.len) {
      const part = readVarint(link)
      if (part === dagPbTags.size) found.size = readVarint(link)
      else found[part === dagPbTags.hash ? 'key' : 'name'] = bytesKey(link.bytes())
    }
    links.push(linkTo(found.name, found))
  }
  return links.sort(byName)
}

function messageOf({ fanout, mode, mtime }: FolderHead, links: readonly FolderLink[]): UnixfsData {
  if (fanout === undefined) return { type: unixfsTypes.directory, mode, mtime }
  const taken = new Uint8Array(fanout / 8)
  const width = labelLength(fanout)
  for (const { name } of links) {
    const slot = Number.parseInt(name.slice(0, width), 16)
    const byte = taken.length - 1 - (slot >> 3)
    taken[byte] = (taken[byte] ?? 0) | (1 << (slot & 7))
  }
  const data = links.length > 0 ? taken.subarray(taken.findIndex((byte) => byte !== 0)) : undefined
  return { type: unixfsTypes.shard, data, hashType: shardHashCode, fanout, mode, mtime }
}

/** The field that follows or leads a folder block's links. */
export function dataField(head: FolderHead, links: readonly FolderLink[]): string {
  return field(dagPbTags.data, bytesKey(encodeUnixfs(messageOf(head, links))))
}

/** A folder or one of its shards. It never changes, and an edit encodes only the link that differs. */
export class FolderBlock implements Block {
  readonly type = 'directory'
  readonly cid: CID
  readonly bytes: Uint8Array
  readonly head: FolderHead
  /** Sorted by name. */
  readonly links: readonly FolderLink[]
  readonly cumulativeSize: number

  private constructor({ cid, bytes }: Block, head: FolderHead, links: readonly FolderLink[]) {
    this.cid = cid
    this.bytes = bytes
    this.head = head
    this.links = links
    this.cumulativeSize = links.reduce((sum, link) => sum + link.size, bytes.length)
  }

  static of({ cid, fanout, mode, mtime }: FolderEntry, bytes: Uint8Array): FolderBlock {
    return new FolderBlock({ cid, bytes }, { format: formatOf(cid), fanout, mode, mtime }, readLinks(bytes))
  }

  /** Stores nothing: the target holds the block. */
  static async make(settings: ImportSettings, head: FolderHead, links: readonly FolderLink[]): Promise<Target> {
    const fields = links.map((link) => link.encoded)
    fields.splice(settings.fieldOrder === 'data-first' ? 0 : fields.length, 0, dataField(head, links))
    const bytes = Buffer.from(fields.join(''), 'latin1')
    const maker = new BlockMaker({ ...settings, ...head.format }, { put: async () => {} })
    const { cid } = await maker.block(codecCodes['dag-pb'], bytes)
    const block = new FolderBlock({ cid, bytes }, head, links)
    return { key: cidKey(cid), size: block.cumulativeSize, unsaved: { block } }
  }

  /** The index of the first link whose name is not less than this one. */
  placeOf(name: string): number {
    let [low, high] = [0, this.links.length]
    while (low < high) {
      const middle = (low + high) >>> 1
      if ((this.links[middle] as FolderLink).name < name) low = middle + 1
      else high = middle
    }
    return low
  }
}

/** The holders of all unsaved blocks under a target, but for those that are `known` and what lies under them. */
export function unsavedUnder(top: Target, known?: WeakSet<FolderBlock>): Set<NonNullable<Target['unsaved']>> {
  const holders = new Set(top.unsaved?.block && !known?.has(top.unsaved.block) ? [top.unsaved] : [])
  for (const { block } of holders) {
    for (const { unsaved } of block?.links ?? []) if (unsaved?.block && !known?.has(unsaved.block)) holders.add(unsaved)
  }
  return holders
}
