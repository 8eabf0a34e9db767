import { CID } from 'multiformats/cid'
import type { Block } from '../common/block.ts'
import { importDefaults } from '../defaults/dag.ts'
import { cidKey, cidOfKey } from './cid-key.ts'
import { codecCodes, decodeBlock, isContainer, notValid } from './codecs.ts'
import { parseDagPb } from './dag-pb.ts'

/** Holds its CID as a key, since a block may have tens of thousands of links. */
export class Link {
  readonly key: string
  readonly codec: number
  readonly name: string
  /** Bytes of the block and all below it, if the parent states them. It may lie. */
  readonly size: number | undefined

  constructor(cid: CID, name = '', size?: number) {
    this.key = cidKey(cid)
    this.codec = cid.code
    this.name = name
    this.size = size
  }

  /** Decoded anew each time. */
  get cid(): CID {
    return cidOfKey(this.key)
  }
}

/** The largest dag-pb leaf of the default chunker, with room for a mode and a time. */
const usualLeafBytes = importDefaults.chunkBytes + 64

export function decodeDagPb({ cid, bytes }: Block): { Data?: Uint8Array; Links: Link[] } {
  try {
    return parseDagPb(bytes, ({ Hash, Name, Tsize }) => new Link(Hash, Name, Tsize))
  } catch (cause) {
    throw notValid(cid, cid.code, cause)
  }
}

/** A block's links in the order in which it holds them. */
export function linksOf(block: Block): Link[] {
  if (block.cid.code === codecCodes['dag-pb']) return decodeDagPb(block).Links
  const links: Link[] = []
  collectLinks(decodeBlock(block), block.cid.code === codecCodes['dag-json'] ? byBytes : byLengthThenBytes, links)
  return links
}

/** Undefined also for a block that cannot be decoded. */
export function linkAt(block: Block, index: number): CID | undefined {
  try {
    return linksOf(block)[index]?.cid
  } catch {
    return undefined
  }
}

/** Whether a link probably leads to a small block with much below it, which is worth fetching early. */
export function looksLikeBranch(link: Link): boolean {
  return link.codec !== codecCodes.raw && (link.size ?? 0) > usualLeafBytes
}

/** A copy in the order of the names' UTF-8 bytes, which is not that of JavaScript's strings. */
export function sortedByName<Item>(items: readonly Item[], nameOf: (item: Item) => string): Item[] {
  return items
    .map((item) => ({ item, bytes: Buffer.from(nameOf(item)).toString('latin1') }))
    .sort((a, b) => Number(a.bytes > b.bytes) - Number(a.bytes < b.bytes))
    .map(({ item }) => item)
}

function byBytes(a: string, b: string): number {
  return Buffer.compare(Buffer.from(a), Buffer.from(b))
}

function byLengthThenBytes(a: string, b: string): number {
  return Buffer.byteLength(a) - Buffer.byteLength(b) || byBytes(a, b)
}

// An object lists keys that look like numbers first, so the codec's order has to be restored.
function collectLinks(value: unknown, keyOrder: (a: string, b: string) => number, links: Link[]): void {
  if (value instanceof CID) {
    links.push(new Link(value))
  } else if (Array.isArray(value)) {
    for (const item of value) collectLinks(item, keyOrder, links)
  } else if (isContainer(value)) {
    const keys = Object.keys(value).filter((key) => typeof value[key] === 'object')
    for (const key of keys.sort(keyOrder)) collectLinks(value[key], keyOrder, links)
  }
}
