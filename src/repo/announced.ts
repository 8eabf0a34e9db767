import type { CID } from 'multiformats/cid'
import { codecCodes } from '../dag/codecs.ts'
import { decodeEntry } from '../dag/unixfs/entry.ts'
import { isInline, Reach, type ReadBlock } from './reach.ts'
import type { TreeRoot } from './tree-root.ts'

type Roots = AsyncIterable<CID> | Iterable<CID>

/** Gives a UnixFS file as a block without links, so that a walk ends there. */
export function withoutChunks(read: ReadBlock): ReadBlock {
  return async (cid) => {
    const block = await read(cid)
    if (!block || cid.code !== codecCodes['dag-pb']) return block
    try {
      return decodeEntry({ cid, bytes: block.bytes }).type === 'file' ? { cid, bytes: new Uint8Array(0) } : block
    } catch {
      return block
    }
  }
}

export async function* keysIn(reach: Reach, roots: Roots, signal: AbortSignal | undefined): AsyncGenerator<CID> {
  for await (const { cid, problem } of reach.walk(roots, signal)) {
    if (problem === undefined && !isInline(cid)) yield cid
  }
}

/** The file tree's blocks, each given once between two whole listings. One listing at a time. */
export class TreeKeys {
  readonly #tree: TreeRoot
  readonly #read: ReadBlock
  #reach: Reach
  /** The root as far as which the tree has been listed. */
  #listed: CID | undefined
  /** What an earlier run has listed, and this one has yet to learn. */
  #inherited: CID | undefined

  constructor(tree: TreeRoot, read: ReadBlock) {
    this.#tree = tree
    this.#read = read
    this.#reach = new Reach(read)
    this.#listed = tree.root
    this.#inherited = tree.root
  }

  get hasNews(): boolean {
    return this.#inherited !== undefined || this.hasUnlistedChanges
  }

  get hasUnlistedChanges(): boolean {
    return this.#listed !== this.#tree.root || !this.#reach.isWalked
  }

  all(signal: AbortSignal): AsyncGenerator<CID> {
    this.#reach = new Reach(this.#read)
    this.#inherited = undefined
    return this.news(signal)
  }

  async *news(signal: AbortSignal): AsyncGenerator<CID> {
    if (this.#inherited) for await (const _ of this.#reach.walk([this.#inherited], signal));
    this.#inherited = undefined
    const { root } = this.#tree
    yield* keysIn(this.#reach, root ? [root] : [], signal)
    this.#listed = root
  }

  arrived(cid: CID): boolean {
    if (this.#reach.lacksLinksOf(cid)) this.#reach.readAgain(cid)
    return this.#reach.blocks.has(cid.multihash.bytes)
  }
}
