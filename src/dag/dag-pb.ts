import type { PBLink, PBNode } from '@ipld/dag-pb'
import { reader } from 'protons-runtime'
import { bufferOf } from '../common/content/block.ts'
import { readVarint } from './varint.ts'

/** Field numbers with their wire types. */
export const dagPbTags = { data: 0x0a, link: 0x12, hash: 0x0a, name: 0x12, size: 0x18 } as const

/** With its CID still as bytes. */
type RawLink = Omit<PBLink, 'Hash'> & { Hash: Uint8Array }

/**
 * Reads a dag-pb block, and keeps of each link only what `keep` makes of it. The decoder of `@ipld/dag-pb` holds a
 * kilobyte for each link, and drops a byte order mark from the start of a name.
 */
export function parseDagPb<Kept>(
  bytes: Uint8Array,
  keep: (link: RawLink) => Kept,
): Omit<PBNode, 'Links'> & { Links: Kept[] } {
  const Links: Kept[] = []
  let Data: Uint8Array | undefined
  let linksHaveEnded = false
  for (const input = reader(bytes); input.pos < input.len; ) {
    const tag = readVarint(input)
    if (tag === dagPbTags.link && !linksHaveEnded) {
      Links.push(keep(parseLink(input.bytes())))
    } else if (tag === dagPbTags.data && !Data) {
      Data = input.bytes()
      linksHaveEnded = Links.length > 0
    } else {
      throw misplaced(tag)
    }
  }
  return Data ? { Data, Links } : { Links }
}

function parseLink(bytes: Uint8Array): RawLink {
  const input = reader(bytes)
  const nextTag = (): number | undefined => (input.pos < input.len ? readVarint(input) : undefined)
  if (nextTag() !== dagPbTags.hash) throw new Error('a link does not begin with its Hash')
  const link: RawLink = { Hash: input.bytes() }
  let tag = nextTag()
  if (tag === dagPbTags.name) {
    link.Name = bufferOf(input.bytes()).toString()
    tag = nextTag()
  }
  if (tag === dagPbTags.size) {
    link.Tsize = readVarint(input)
    tag = nextTag()
  }
  if (tag !== undefined) throw misplaced(tag)
  return link
}

function misplaced(tag: number): Error {
  return new Error(`field ${tag >>> 3} is unknown, repeated or out of place`)
}
