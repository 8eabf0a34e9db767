import type { CID } from 'multiformats/cid'
import type { Block } from '../common/content/block.ts'
import { cidKey } from '../common/content/keys.ts'
import { BarterError } from '../common/errors.ts'
import { readAheadDefaults } from '../defaults/dag.ts'
import { type Link, linksOf, looksLikeBranch, subtreeOf } from './links.ts'
import type { BlockSource } from './ports.ts'
import { type Part, readInOrder, type Step } from './read-ahead.ts'
import { checkRoom } from './walk-limit.ts'

export interface Visit extends Block {
  /** Links followed from the root. */
  depth: number
  parent?: CID
  /** The name of the link that led here. */
  name?: string
}

export interface TraversalOptions {
  /** Give each block once, however many links lead to it. */
  unique: boolean
  maxDepth?: number
  /** Pass over blocks that the source does not find. */
  skipMissing?: boolean
}

const missing = new Uint8Array(0)

/** Reads DAGs of any codec depth first, parents before children. It remembers blocks from one DAG to the next. */
export class Traversal {
  readonly #source: BlockSource
  readonly #unique: boolean
  readonly #maxDepth: number
  /** The least depth at which each block was given. Met higher up, more of what lies below it is within reach. */
  readonly #depths = new Map<string, number>()

  constructor(source: BlockSource, { unique, maxDepth = Number.POSITIVE_INFINITY, skipMissing }: TraversalOptions) {
    this.#source = skipMissing ? forgiving(source) : source
    this.#unique = unique
    this.#maxDepth = maxDepth
  }

  /** The step for a whole DAG. */
  step(link: Link, depth = 0, parent?: CID): Step<Visit> {
    const { name } = link
    const isLast = depth >= this.#maxDepth
    return {
      key: link.key,
      size: isLast ? Math.min(link.size ?? 0, readAheadDefaults.unknownBlockBytes) : link.size,
      branch: !isLast && looksLikeBranch(link),
      subtree: this.#maxDepth === Number.POSITIVE_INFINITY ? subtreeOf(link) : undefined,
      skip: (key) => this.#covers(key, depth),
      open: (block) =>
        block.bytes === missing ? [] : [{ value: { ...block, depth, parent, name } }, ...this.below(block, depth)],
    }
  }

  /** The steps for all that a block links to. */
  below(block: Block, depth = 0): Step<Visit>[] {
    return depth >= this.#maxDepth ? [] : linksOf(block).map((link) => this.step(link, depth + 1, block.cid))
  }

  async *read(parts: Part<Visit>[]): AsyncGenerator<Visit> {
    for await (const visit of readInOrder(this.#source, parts)) {
      if (!this.#unique || this.#remember(visit)) yield visit
    }
  }

  #covers(key: string, depth: number): boolean {
    const known = this.#depths.get(key)
    if (known === undefined || known === Number.POSITIVE_INFINITY) return false
    return known <= depth || this.#maxDepth === Number.POSITIVE_INFINITY
  }

  /** Returns whether the block is new. */
  #remember({ cid, depth }: Visit): boolean {
    const key = cidKey(cid)
    const known = this.#depths.get(key)
    checkRoom(this.#depths)
    this.#depths.set(key, Math.min(known ?? depth, depth))
    return known === undefined
  }
}

/** A block that is given without all that lies below it, so that meeting it again does not skip the rest. */
export function alone(block: Block): { value: Visit } {
  return { value: { ...block, depth: Number.POSITIVE_INFINITY } }
}

function forgiving(source: BlockSource): BlockSource {
  return {
    readAheadLimit: source.readAheadLimit?.bind(source),
    get: (cid, options) =>
      source.get(cid, options).catch((error: unknown) => {
        if (error instanceof BarterError && error.kind === 'not-found') return missing
        throw error
      }),
  }
}
