import { CID } from 'multiformats/cid'
import { sha256 } from 'multiformats/hashes/sha2'
import type { Block } from '../../common/content/block.ts'
import { codecCodes } from '../../dag/codecs.ts'
import { decodeDagPb, type Link, linksOf } from '../../dag/links.ts'
import { BlockSet } from '../block-set.ts'
import type { CombinedStore } from '../combined-store.ts'
import type { Pins } from '../pins.ts'
import { isInline, Reach } from '../reach.ts'

export interface LooseRoot {
  cid: CID
  /** Of the blocks under it that are here. */
  bytes: number
  isWhole: boolean
}

export type RootEvent = LooseRoot | { examined: number }

const LINKING_CODECS = ['dag-pb', 'dag-cbor', 'dag-jose', 'dag-json', 'git-raw'] as const
const BLOCKS_PER_REPORT = 1000

function attempt<Result>(read: () => Result): Result | undefined {
  try {
    return read()
  } catch {
    return undefined
  }
}

/** The store knows only hashes, so a block's codec is taken to be the one in which it has the most links. */
function guess({ cid: { multihash }, bytes }: Block): { cid: CID; links: Link[] } {
  const as = (codec: number): Block => ({ cid: CID.createV1(codec, multihash), bytes })
  // UnixFS begins with its type.
  const isUnixfs = attempt(() => decodeDagPb(as(codecCodes['dag-pb'])))?.Data?.[0] === 0x08
  let best = { cid: as(codecCodes[isUnixfs ? 'dag-pb' : 'raw']).cid as CID, links: [] as Link[] }
  for (const name of LINKING_CODECS) {
    const block = as(codecCodes[name])
    const links = attempt(() => linksOf(block)) ?? []
    if (links.length > best.links.length) best = { cid: block.cid, links }
  }
  const isOld = best.cid.code === codecCodes['dag-pb'] && multihash.code === sha256.code && multihash.size === 32
  return isOld && best.links.every(({ cid }) => cid.version === 0) ? { ...best, cid: best.cid.toV0() } : best
}

/** The stored blocks that no pin covers, nor the file tree, and that no other such block links to. */
export async function* looseRoots(
  pins: Pins,
  treeRoot: CID | undefined,
  stored: CombinedStore,
  signal: AbortSignal,
): AsyncGenerator<RootEvent> {
  const read = (cid: CID): Promise<Block | undefined> => stored.get(cid)
  const pinned = new Reach(read)
  const covering = [pins.wholeRoots(), pins.roots('pending'), pins.hosted.roots('pending'), treeRoot ? [treeRoot] : []]
  for (const roots of covering) for await (const _ of pinned.walk(roots, signal));
  for await (const cid of pins.roots('direct')) if (!isInline(cid)) pinned.blocks.add(cid.multihash.bytes)
  async function* outside(...sets: BlockSet[]): AsyncGenerator<ReturnType<typeof guess>> {
    for await (const cid of stored.cids(signal)) {
      const block = sets.some((set) => set.has(cid.multihash.bytes)) ? undefined : await read(cid)
      if (block) yield guess(block)
    }
  }

  const linked = new BlockSet()
  let examined = 0
  for await (const { links } of outside(pinned.blocks)) {
    for (const { cid } of links) if (!isInline(cid)) linked.add(cid.multihash.bytes)
    if (++examined % BLOCKS_PER_REPORT === 0) yield { examined }
  }
  // A second round finds what only a wrong guess links to.
  for (const hidden of [linked, new BlockSet()]) {
    for await (const { cid } of outside(pinned.blocks, hidden)) {
      const root = { cid, bytes: 0, isWhole: true }
      const reach = new Reach(read)
      for await (const reached of reach.walk([cid], signal)) {
        const size = await stored.size(reached.cid)
        root.bytes += size ?? 0
        root.isWhole &&= size !== undefined && reached.problem === undefined
      }
      pinned.blocks.addAll(reach.blocks, { withFlags: false })
      yield root
    }
  }
}
