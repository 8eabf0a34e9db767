import { setImmediate } from 'node:timers/promises'
import type { CID } from 'multiformats/cid'
import { dagLimits, readAheadDefaults, walkDefaults } from '../defaults/dag.ts'
import { checkRoom, cidOfKey } from './cid-key.ts'
import { Link, linksOf, looksLikeBranch } from './links.ts'
import { type BlockSource, requestBlock } from './ports.ts'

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
  /** Its place among its parent's links, and how many blocks in a row down to it have had that place. */
  link: number
  run: number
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
    this.#enqueue(this.#hold([new Link(root)], { link: 0, run: 0 }))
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
    const { key, kind, sizeHint, link, run } = pending
    const weight = sizeHint ?? readAheadDefaults.unknownBlockBytes
    const cid = cidOfKey(key)
    // No more is asked ahead than the chain has had so far, which bounds the waste where its rest is here already.
    const isChain = run >= walkDefaults.chainRun && this.#openRequests < walkDefaults.chainOpenRequests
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
      { sizeHint, chain: isChain ? { link, length: run } : undefined },
      {
        resolve: (bytes) => void finish(() => this.#follow(pending, cid, bytes)),
        reject: (error) => void finish(() => this.#report(cid, error)),
      },
    )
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
      below = this.#below(pending, linksOf({ cid, bytes }))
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
  #below(parent: Pending, links: Link[]): Pending[] {
    const hasRoom = this.#heldLinks < walkDefaults.heldLinks || parent.kind === 'postponed'
    return hasRoom || links.length === 0 ? this.#hold(links, parent) : [{ ...parent, kind: 'postponed' }]
  }

  #hold(links: Link[], parent: Pick<Pending, 'link' | 'run'>): Pending[] {
    const held: Pending[] = []
    for (let link = links.length - 1; link >= 0; link--) {
      const target = links[link] as Link
      const { key, size } = target
      if (this.#seen.has(key)) continue
      checkRoom(this.#seen)
      this.#seen.add(key)
      const kind = looksLikeBranch(target) ? 'branch' : 'leaf'
      const sizeHint =
        kind === 'branch' ? readAheadDefaults.minBlockBytes : size && Math.min(size, dagLimits.blockBytes)
      held.push({ key, sizeHint, kind, link, run: link === parent.link ? parent.run + 1 : 1 })
    }
    this.#heldLinks += held.length
    return held
  }

  #enqueue(blocks: Pending[]): void {
    for (const pending of blocks) this.#queues[pending.kind].push(pending)
  }
}
