import type { CID } from 'multiformats/cid'
import type { Block } from '../common/content/block.ts'
import { IDENTITY_CODE } from '../common/content/hashing.ts'
import { cidKey, cidOfKey } from '../common/content/keys.ts'
import { BarterError, messageOf } from '../common/errors.ts'
import { codecCodes } from '../dag/codecs.ts'
import { linksOf } from '../dag/links.ts'
import { MARK_READS_AT_ONCE } from '../defaults/repo.ts'
import { BlockSet } from './block-set.ts'

export type ReadBlock = (cid: CID) => Promise<Block | undefined>

export interface Reached {
  cid: CID
  /** The first root from which the block was reached. */
  root: CID
  /** Why its links are unknown. */
  problem?: unknown
}

const LINKS_KNOWN = 2
const OTHER_CODEC = 4
const codecFlags = new Map<number, number>(Object.values(codecCodes).map((code, index) => [code, 8 << index]))
const LINKING_CODECS = codecFlags
  .entries()
  .reduce((all, [code, flag]) => (code === codecCodes.raw ? all : all | flag), OTHER_CODEC)

/** A flag of its own for each codec, since the same bytes have different links under different codecs. */
export function codecFlag(cid: CID): number {
  return codecFlags.get(cid.code) ?? OTHER_CODEC
}

export function isInline(cid: CID): boolean {
  return cid.multihash.code === IDENTITY_CODE
}

export async function requireBlock(read: ReadBlock, cid: CID): Promise<Block> {
  const block = await read(cid)
  if (block) return block
  throw new BarterError('not-found', `block was not found locally (offline): ipld: could not find ${cid}`)
}

export function unwalkable(root: CID, problem: unknown, outcome = ''): BarterError {
  return new BarterError(
    'failed',
    `${outcome}the pin ${root} cannot be walked: ${messageOf(problem)}; mend it with 'barter pin add', or drop it with 'barter pin rm' ('barter pin server rm' if it is a token's)`,
    { cause: problem },
  )
}

/** What a growing number of roots reach among the local blocks. Each block is read once, and raw ones never. */
export class Reach {
  blocks = new BlockSet()
  readonly #read: ReadBlock
  /** By `cidKey`, as a decoded CID keeps its parent's bytes in memory. */
  readonly #unread: { key: string; root: CID }[] = []

  constructor(read: ReadBlock) {
    this.#read = read
  }

  get isWalked(): boolean {
    return this.#unread.length === 0
  }

  addRoot(root: CID): void {
    this.#add(root, root)
  }

  /** Takes over a finished walk, which is of no use afterwards. */
  include(walked: Reach): void {
    walked.blocks.addAll(this.blocks, { withFlags: true })
    this.blocks = walked.blocks
  }

  /** Whether the block was reached as one that may have links, and could not be read. */
  lacksLinksOf({ multihash }: CID): boolean {
    const flags = this.blocks.flagsOf(multihash.bytes)
    return (flags & LINKING_CODECS) !== 0 && !(flags & LINKS_KNOWN)
  }

  /** Has the next walk read a block that was missing before. */
  readAgain(cid: CID): void {
    this.#unread.push({ key: cidKey(cid), root: cid })
  }

  /** Follows a block that was missing when the walk came by. */
  arrived(block: Block): void {
    const flags = this.blocks.flagsOf(block.cid.multihash.bytes)
    if (block.cid.code === codecCodes.raw || !(flags & codecFlag(block.cid)) || flags & LINKS_KNOWN) return
    try {
      this.#addLinks(block, block.cid)
    } catch {
      // A block that cannot be decoded leads nowhere.
    }
  }

  /** Gives each block that is newly reached, from `roots` and from those added before. One walk at a time. */
  async *walk(roots: AsyncIterable<CID> | Iterable<CID>, signal?: AbortSignal): AsyncGenerator<Reached> {
    for await (const root of roots) {
      this.addRoot(root)
      while (this.#unread.length >= MARK_READS_AT_ONCE) yield* await this.#readSome(signal)
    }
    while (!this.isWalked) yield* await this.#readSome(signal)
  }

  #readSome(signal: AbortSignal | undefined): Promise<Reached[]> {
    signal?.throwIfAborted()
    return Promise.all(
      this.#unread.splice(-MARK_READS_AT_ONCE).map(({ key, root }) => this.#follow(cidOfKey(key), root)),
    )
  }

  async #follow(cid: CID, root: CID): Promise<Reached> {
    if (cid.code === codecCodes.raw) return { cid, root }
    try {
      const block = await requireBlock(this.#read, cid)
      this.#addLinks({ cid, bytes: block.bytes }, root)
      return { cid, root }
    } catch (problem) {
      return { cid, root, problem }
    }
  }

  #addLinks(block: Block, root: CID): void {
    for (const link of linksOf(block)) this.#add(link.cid, root)
    if (!isInline(block.cid)) this.blocks.add(block.cid.multihash.bytes, LINKS_KNOWN)
  }

  #add(cid: CID, root: CID): void {
    const flag = codecFlag(cid)
    if (isInline(cid) || !(this.blocks.add(cid.multihash.bytes, flag) & flag))
      this.#unread.push({ key: cidKey(cid), root })
  }
}
