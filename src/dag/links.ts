import { CID } from 'multiformats/cid'
import { type Block, bufferOf } from '../common/content/block.ts'
import { bytesKey, cidKey, cidOfKey } from '../common/content/keys.ts'
import type { Subtree } from '../common/content/subtree.ts'
import { BarterError } from '../common/errors.ts'
import { dagLimits, importDefaults } from '../defaults/dag.ts'
import { codecCodes, notSupported, notValid } from './codecs.ts'
import { parseDagPb } from './dag-pb.ts'
import { scanCbor } from './scan/cbor.ts'
import { scanGit } from './scan/git.ts'
import { scanJose } from './scan/jose.ts'
import { scanJson } from './scan/json.ts'
import type { OnLink } from './scan/outline.ts'

/** Checks a CID's bytes without the cost of a `CID`. */
function codecOf(cid: Uint8Array): number {
  const { codec, size } = CID.inspectBytes(cid)
  if (size !== cid.length) throw new Error('a link has the wrong length')
  return codec
}

/** Holds its CID as a key, since a block may have tens of thousands of links. */
export class Link {
  readonly key: string
  readonly codec: number
  readonly name: string
  /** Bytes of the block and all below it, if the parent states them. It may lie. */
  readonly size: number | undefined

  constructor(cid: CID | Uint8Array, name = '', size?: number) {
    this.key = cid instanceof Uint8Array ? bytesKey(cid) : cidKey(cid)
    this.codec = cid instanceof Uint8Array ? codecOf(cid) : cid.code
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

/** Makes the links of one block, up to their limit. */
function linkMaker(): (cid: Uint8Array, name?: string, size?: number) => Link {
  let count = 0
  return (cid, name, size) => {
    if (++count > dagLimits.blockLinks) throw new BarterError('limit', `it has more than ${dagLimits.blockLinks} links`)
    return new Link(cid, name, size)
  }
}

export function decodeDagPb({ cid, bytes }: Block): { Data?: Uint8Array; Links: Link[] } {
  const make = linkMaker()
  try {
    return parseDagPb(bytes, ({ Hash, Name, Tsize }) => make(Hash, Name, Tsize))
  } catch (cause) {
    throw notValid(cid, cid.code, cause)
  }
}

/** The scan does not check the syntax, so that is done for all but what is too heavy to build. */
function scanValidJson(bytes: Uint8Array, hasLinks: boolean, onLink: OnLink): void {
  if (scanJson(bytes, hasLinks, onLink).weight <= dagLimits.documentItems) JSON.parse(bufferOf(bytes).toString())
}

const scanners = new Map<number, (bytes: Uint8Array, onLink: OnLink) => unknown>([
  [codecCodes.raw, () => {}],
  [codecCodes['dag-cbor'], scanCbor],
  [codecCodes.cbor, scanCbor],
  [codecCodes['dag-json'], (bytes, onLink) => scanValidJson(bytes, true, onLink)],
  [codecCodes.json, (bytes, onLink) => scanValidJson(bytes, false, onLink)],
  [codecCodes['dag-jose'], scanJose],
  [codecCodes['git-raw'], scanGit],
])

/** A block's links in the order in which it holds them, in every codec that Kubo follows. Throws if they are unknown. */
export function linksOf(block: Block): Link[] {
  const { cid, bytes } = block
  if (cid.code === codecCodes['dag-pb']) return decodeDagPb(block).Links
  const scan = scanners.get(cid.code)
  if (!scan) throw notSupported(cid, cid.code)
  const links: Link[] = []
  const make = linkMaker()
  try {
    scan(bytes, (link) => links.push(make(link)))
  } catch (cause) {
    throw notValid(cid, cid.code, cause)
  }
  return links
}

/** None for a block that cannot be decoded. */
export function readableLinks(block: Block): Link[] {
  try {
    return linksOf(block)
  } catch {
    return []
  }
}

/** All that lies under a link, for a caller that will read it all. */
export function subtreeOf({ codec, size }: Link): Subtree | undefined {
  return codec === codecCodes.raw || !size ? undefined : { bytes: size }
}

/** The same for a root, whose size nothing states. Only UnixFS is sure to be worth it. */
export function subtreeOfRoot({ code }: CID, depth?: number): Subtree | undefined {
  return code === codecCodes['dag-pb'] ? { bytes: Number.POSITIVE_INFINITY, depth } : undefined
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
