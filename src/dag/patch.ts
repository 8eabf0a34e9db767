import * as dagPb from '@ipld/dag-pb'
import { CID } from 'multiformats/cid'
import type { Block } from '../common/content/block.ts'
import { hasherByCode, hasherByName, IDENTITY_CODE } from '../common/content/hashing.ts'
import { quote } from '../common/content/ipfs-path.ts'
import { BarterError } from '../common/errors.ts'
import { pacer } from '../common/flow/pacer.ts'
import { Semaphore } from '../common/flow/semaphore.ts'
import { dagLimits } from '../defaults/dag.ts'
import { codecCodes } from './codecs.ts'
import { bytesOfName, linkTo as folderLink } from './edit/folder-block.ts'
import { decodeDagPb, Link, sortedByName } from './links.ts'
import type { BlockSource } from './ports.ts'
import { decodeUnixfs, encodeUnixfs, unixfsTypes } from './unixfs/data.ts'

export interface Patch {
  /** The names that lead from the root to the link. */
  path: string[]
  /** What the link is to lead to. Without it, the link is removed. */
  target?: CID
  /** Make the folders that are missing on the way. */
  createsFolders?: boolean
  /** Also change nodes that are not plain folders, which may leave them unreadable as UnixFS. */
  allowsAnyNode?: boolean
}

interface Node {
  /** Absent for a new one. */
  cid?: CID
  Data?: Uint8Array
  Links: Link[]
}

/** Programs know these refusals by Kubo's words. */
function checkIsPlainFolder({ Data = new Uint8Array() }: Node, adds: boolean): void {
  let type: number | undefined
  try {
    type = decodeUnixfs(Data).type
  } catch {}
  if (type === unixfsTypes.directory) return
  const refusal = (message: string): BarterError => new BarterError('bad-input', `cannot ${message}`)
  if (type === unixfsTypes.shard) {
    const [change, remedy] = adds ? ['add links to', "'ipfs files' commands"] : ['remove links from', "'ipfs files rm'"]
    throw refusal(
      `${change} a HAMTShard at the dag-pb level (would corrupt the HAMT bitfield); use ${remedy} instead, or pass --allow-non-unixfs to override`,
    )
  }
  const [change, noun] = adds ? ['add named links to', 'addition'] : ['remove links from', 'removal']
  const kind = Object.entries(unixfsTypes)
    .find(([, code]) => code === type)?.[0]
    .replace(/^./, (first) => first.toUpperCase())
  if (!kind) throw refusal(`${change} a non-UnixFS dag-pb node; pass --allow-non-unixfs to skip validation`)
  throw refusal(`${change} a UnixFS ${kind} node, only Directory nodes support link ${noun} at the dag-pb level`)
}

/** One node at a time, so that requests side by side do not each hold a wide one's fields. */
const encoding = new Semaphore(1)

/** A changed node keeps the version and hash function of its CID. */
async function encode({ cid, Data, Links }: Node): Promise<Block> {
  const pace = pacer()
  const fields: string[] = []
  // From the links' keys, as a CID object for each would take many times the block's size.
  for (const { name, key, size = 0 } of sortedByName(Links, ({ name }) => name)) {
    await pace()
    fields.push(folderLink(bytesOfName(name), { key, size }).encoded)
  }
  const bytes = Buffer.concat([
    Buffer.from(fields.join(''), 'latin1'),
    dagPb.encode({ Links: [], ...(Data && { Data }) }),
  ])
  const kept = cid?.multihash.code === IDENTITY_CODE ? undefined : cid?.multihash
  const digest = kept
    ? hasherByCode(kept.code).digestSync(bytes, kept.size)
    : hasherByName('sha2-256').digestSync(bytes)
  return { cid: CID.create(cid?.version ?? 0, codecCodes['dag-pb'], digest), bytes }
}

function linkTo(block: Block, name: string): Link {
  const below = block.cid.code === codecCodes['dag-pb'] ? decodeDagPb(block).Links : []
  return new Link(
    block.cid,
    name,
    below.reduce((sum, { size = 0 }) => sum + size, block.bytes.length),
  )
}

/** Sets or removes one link in a dag-pb tree. Gives each new block to `store`, and returns the new root. */
export async function patch(
  source: BlockSource,
  root: CID,
  { path, target, createsFolders, allowsAnyNode }: Patch,
  store: (block: Block) => Promise<unknown>,
): Promise<CID> {
  if (path.length > dagLimits.nesting) throw new BarterError('limit', `a path has at most ${dagLimits.nesting} names`)
  if (target && path.includes('')) throw new BarterError('bad-input', 'cannot create link with no name')

  const pace = pacer()
  let heldLinks = 0

  async function open(cid: CID): Promise<Node> {
    if (cid.code !== codecCodes['dag-pb']) throw new BarterError('bad-input', 'expected protobuf dag node')
    const node = { cid, ...decodeDagPb({ cid, bytes: await source.get(cid) }) }
    heldLinks += node.Links.length
    if (heldLinks > dagLimits.pendingLinks) {
      throw new BarterError('limit', `the folders on the path have more than ${dagLimits.pendingLinks} links`)
    }
    if (!allowsAnyNode) checkIsPlainFolder(node, target !== undefined)
    return node
  }

  async function rewrite(node: Node, [name = '', ...rest]: string[]): Promise<Block> {
    const link = node.Links.find((each) => each.name === name)
    const mayBeNew = target && (rest.length === 0 || createsFolders)
    if (!link && !mayBeNew) throw new BarterError('not-found', `no link by that name: ${quote(name)}`)
    const newFolder = { Data: encodeUnixfs({ type: unixfsTypes.directory }), Links: [] }
    const child =
      rest.length > 0
        ? await rewrite(link ? await open(link.cid) : newFolder, rest)
        : target && { cid: target, bytes: await source.get(target) }
    await pace()
    const others = node.Links.filter((each) => each.name !== name)
    const block = await encoding.run(() =>
      encode({ ...node, Links: child ? [...others, linkTo(child, name)] : others }),
    )
    await store(block)
    return block
  }

  return (await rewrite(await open(root), path)).cid
}
