import { setImmediate } from 'node:timers/promises'
import type { CID } from 'multiformats/cid'
import { cidOfKey } from '../common/content/keys.ts'
import type { Subtree } from '../common/content/subtree.ts'
import { dagLimits, readAheadDefaults, walkDefaults } from '../defaults/dag.ts'
import { codecCodes } from './codecs.ts'
import { Link, linksOf, looksLikeBranch, subtreeOf, subtreeOfRoot } from './links.ts'
import { type BlockSource, requestBlock } from './ports.ts'
import { checkRoom } from './walk-limit.ts'

export interface WalkOptions {
  /** Stops the walk from asking for more. Requests that are open end when the source ends them. */
  signal?: AbortSignal
  /** Called once for each block, before any of its children is asked for. */
  visit?(cid: CID, bytes: Uint8Array): void | Promise<void>
  /** Takes each block that cannot be read or decoded, and the walk goes on. Without it the first one ends the walk. */
  onError?(cid: CID, error: unknown): void
}

/** A postponed block was visited when there was no room for its links, and is read again for them. */
type Kind = 'branch' | 'leaf' | 'postponed'

interface Pending {
  key: string
  sizeHint: number | undefined
  kind: Kind
  subtree: Subtree | undefined
  /** The blocks on the way down to it, and their bytes. */
  depth: number
  bytesAbove: number
}

/** Visits every block of a DAG once, in no fixed order, with many requests open at a time. */
export function walkDag(source: BlockSource, root: CID, options: WalkOptions = {}): Promise<void> {
  return new Walk(source, options).run(root)
}

class Walk {
  readonly #source: BlockSource
  readonly #options: WalkOptions
  readonly #seen = new Set<string>()
  readonly #queues: Record<Kind, Pending[]> = { branch: [], leaf: [], postponed: [] }
  readonly #open: Record<Kind, number> = { branch: 0, leaf: 0, postponed: 0 }
  readonly #failures: unknown[] = []
  /** Links that are not yet asked for, whether queued or waiting for the visit of their parent. */
  #heldLinks = 0
  #openBytes = 0
  /** Bytes of the blocks that have come and are being visited. */
  #visitingBytes = 0
  #wake = (): void => {}

  constructor(source: BlockSource, options: WalkOptions) {
    this.#source = source
    this.#options = options
  }

  get #openRequests(): number {
    return this.#open.branch + this.#open.leaf + this.#open.postponed
  }

  async run(root: CID): Promise<void> {
    this.#enqueue(this.#hold([new Link(root)], 0, 0).map((top) => ({ ...top, subtree: subtreeOfRoot(root) })))
    for (let started = 0; this.#failures.length === 0; ) {
      const next = this.#takeNext()
      if (next) {
        this.#start(next)
        if (++started % readAheadDefaults.blocksPerTurn === 0) await setImmediate()
      } else if (this.#openRequests > 0) {
        await new Promise<void>((resolve) => {
          this.#wake = resolve
        })
      } else {
        return this.#options.signal?.throwIfAborted()
      }
    }
    throw this.#failures[0]
  }

  /** Branches come first, so that the links of leaves are known in time, until enough of those wait. */
  #takeNext(): Pending | undefined {
    const { openRequests, openBytes, openBranches, enoughLinks } = walkDefaults
    if (this.#options.signal?.aborted || this.#openRequests >= openRequests || this.#openBytes >= openBytes) {
      return undefined
    }
    const { branch, leaf, postponed } = this.#queues
    if (postponed.length > 0 && this.#open.postponed === 0 && this.#heldLinks < enoughLinks) return postponed.pop()
    const wantsLinks = this.#open.branch < openBranches && leaf.length < enoughLinks
    const next = (wantsLinks ? branch.pop() : undefined) ?? leaf.pop()
    if (next) this.#heldLinks--
    return next
  }

  #start(pending: Pending): void {
    const { key, kind, sizeHint } = pending
    const weight = sizeHint ?? readAheadDefaults.unknownBlockBytes
    const cid = cidOfKey(key)
    const subtree = pending.subtree ?? (cid.code === codecCodes.raw ? undefined : this.#guessSubtree(pending))
    this.#open[kind]++
    this.#openBytes += weight
    const finish = async (work: () => void | Promise<void>): Promise<void> => {
      try {
        await work()
      } catch (error) {
        this.#failures.push(error)
      }
      this.#open[kind]--
      this.#openBytes -= weight
      this.#wake()
    }
    requestBlock(
      this.#source,
      cid,
      { sizeHint, subtree },
      {
        resolve: (bytes) => void finish(() => this.#follow(pending, cid, bytes)),
        reject: (error) => void finish(() => this.#report(cid, error)),
      },
    )
  }

  /**
   * For a link that states no size. No more is asked ahead than has come on the way down, which bounds the waste
   * where the rest of a chain is here already. With many requests open, the walk is not waiting for round trips.
   */
  #guessSubtree({ depth, bytesAbove }: Pending): Subtree | undefined {
    if (depth < walkDefaults.chainDepth) return undefined
    return { bytes: bytesAbove / (1 + this.#openRequests + this.#queues.leaf.length) }
  }

  async #follow(pending: Pending, cid: CID, bytes: Uint8Array): Promise<void> {
    if (this.#failures.length > 0) return
    const isUnderstated = bytes.length > 2 * (pending.sizeHint ?? readAheadDefaults.unknownBlockBytes)
    if (isUnderstated && this.#visitingBytes >= walkDefaults.openBytes) {
      // It is read again, from disk, with its true size counted.
      if (pending.kind !== 'postponed') this.#heldLinks++
      return this.#enqueue([{ ...pending, sizeHint: bytes.length }])
    }
    let below: Pending[]
    try {
      below = this.#below(pending, bytes.length, linksOf({ cid, bytes }))
    } catch (error) {
      return this.#report(cid, error)
    }
    this.#visitingBytes += bytes.length
    if (pending.kind !== 'postponed') await this.#options.visit?.(cid, bytes)
    this.#visitingBytes -= bytes.length
    this.#enqueue(below)
  }

  #report(cid: CID, error: unknown): void {
    const { signal, onError } = this.#options
    if (!onError || signal?.aborted) throw error
    onError(cid, error)
  }

  /** What is left to do for a block. Its links count as held at once, since many visits may be waiting. */
  #below(parent: Pending, parentBytes: number, links: Link[]): Pending[] {
    const hasRoom = this.#heldLinks < walkDefaults.heldLinks || parent.kind === 'postponed'
    return hasRoom || links.length === 0
      ? this.#hold(links, parent.depth + 1, parent.bytesAbove + parentBytes)
      : [{ ...parent, kind: 'postponed' }]
  }

  #hold(links: Link[], depth: number, bytesAbove: number): Pending[] {
    const held: Pending[] = []
    for (const target of links.toReversed()) {
      const { key, size } = target
      if (this.#seen.has(key)) continue
      checkRoom(this.#seen)
      this.#seen.add(key)
      const kind = looksLikeBranch(target) ? 'branch' : 'leaf'
      const sizeHint =
        kind === 'branch' ? readAheadDefaults.minBlockBytes : size && Math.min(size, dagLimits.blockBytes)
      held.push({ key, sizeHint, kind, subtree: subtreeOf(target), depth, bytesAbove })
    }
    this.#heldLinks += held.length
    return held
  }

  #enqueue(blocks: Pending[]): void {
    for (const pending of blocks) this.#queues[pending.kind].push(pending)
  }
}
