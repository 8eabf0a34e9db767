import type { CID } from 'multiformats/cid'
import { cidOfKey } from '../common/content/keys.ts'
import { BarterError, messageOf } from '../common/errors.ts'
import type { BlockStore } from '../store/types.ts'
import { onDiskBytes } from '../store/usage.ts'
import type { CombinedStore } from './combined-store.ts'
import type { Leases } from './leases.ts'
import type { Pins } from './pins.ts'
import { isInline, Reach, type Reached, type ReadBlock, unwalkable } from './reach.ts'

export interface MarkSources {
  pins: Pins
  leases: Leases
  read: ReadBlock
  tree: { readonly root: CID | undefined }
  store: Pick<BlockStore, 'setAside'>
  stored: Pick<CombinedStore, 'size'>
}

export interface MarkOptions {
  signal?: AbortSignal
  /** Also keeps what running jobs may yet read. Eviction cannot, as a read may be larger than the quota. */
  forReads: boolean
  onPinned?: (reached: Reached) => void
  onInTree?: (reached: Reached) => void
}

/** A block that has yet to come covers nothing. One that is here and cannot be read may cover anything. */
function isUnreadable(problem: unknown): boolean {
  return problem !== undefined && !(problem instanceof BarterError && problem.kind === 'not-found')
}

function treeUnwalkable(reason: string, advice: string): BarterError {
  return new BarterError('failed', `nothing was removed, as the file tree cannot be walked: ${reason}; ${advice}`)
}

/**
 * The blocks that must stay, kept up to date while pins and jobs come and go. Whoever removes a block must see
 * `isCurrent` and not `keeps` in the same turn as it begins the removal. Must be closed.
 */
export class Marks {
  readonly #sources: MarkSources
  readonly #options: MarkOptions
  readonly #reach: Reach
  readonly #rootsTaken = new WeakMap<ReadonlySet<string>, number>()
  #treeTaken: CID | undefined

  private constructor(sources: MarkSources, options: MarkOptions) {
    this.#sources = sources
    this.#options = options
    this.#reach = new Reach(sources.read)
    sources.leases.marks.add(this.#reach)
  }

  /** Throws if the pins are in doubt or a pinned DAG cannot be walked, as nothing is then known to be garbage. */
  static async ofPins(sources: MarkSources, options: MarkOptions): Promise<Marks> {
    await sources.pins.vouch()
    for (;;) {
      const marks = new Marks(sources, options)
      let whole = false
      try {
        whole = await marks.#markPins()
        if (whole) return marks
      } finally {
        if (!whole) marks.close()
      }
    }
  }

  keeps(cid: CID): boolean {
    return this.#reach.blocks.has(cid.multihash.bytes) || this.#sources.leases.isWritten(cid)
  }

  isCurrent(): boolean {
    // Only the latest root matters, and the walk of it ends at the blocks that it shares with the one before.
    const { root } = this.#sources.tree
    if (root && root !== this.#treeTaken) this.#reach.addRoot(root)
    this.#treeTaken = root
    const { roots: read, bases } = this.#sources.leases
    for (const roots of this.#options.forReads ? [...read, ...bases] : bases) {
      const taken = this.#rootsTaken.get(roots) ?? 0
      if (taken === roots.size) continue
      for (const key of roots.values().drop(taken)) this.#reach.addRoot(cidOfKey(key))
      this.#rootsTaken.set(roots, roots.size)
    }
    return this.#reach.isWalked
  }

  /** Marks what is here of the roots that came since. Their missing blocks are no fault. */
  async catchUp(): Promise<void> {
    for await (const _ of this.#reach.walk([], this.#options.signal));
  }

  close(): void {
    this.#sources.leases.marks.delete(this.#reach)
  }

  /** False if a pin was removed, and its blocks too, under the walk: what it shares with others is then unchecked. */
  async #markPins(): Promise<boolean> {
    const { pins } = this.#sources
    const { signal, onPinned } = this.#options
    // A walk of their own, so that a gap in a pending pin cannot pass for one in a whole pin, nor hide one.
    const pinned = new Reach(this.#sources.read)
    for await (const reached of pinned.walk(pins.wholeRoots(), signal)) {
      if (reached.problem !== undefined) {
        if (!(await pins.keepsWhole(reached.root))) return false
        throw unwalkable(reached.root, reached.problem, 'nothing was removed, as ')
      }
      onPinned?.(reached)
    }
    this.#reach.include(pinned)
    if (!(await this.#markTree())) return false
    for await (const cid of pins.roots('direct')) {
      if (!isInline(cid)) this.#reach.blocks.add(cid.multihash.bytes)
    }
    for await (const { root, problem } of this.#reach.walk(pins.roots('pending'), signal)) {
      if (isUnreadable(problem) && (await pins.find('pending', root)))
        throw unwalkable(root, problem, 'nothing was removed, as ')
    }
    for (const { roots, room } of await pins.hosted.unfinished()) await this.#markUnfinished(roots, room)
    return true
  }

  /** Nothing is promised of a token's pending pins: they keep what fits its quota, and no bad block stops collection. */
  async #markUnfinished(roots: CID[], room: number): Promise<void> {
    const { read, stored } = this.#sources
    for await (const { cid } of new Reach(read).walk(roots, this.#options.signal)) {
      const size = isInline(cid) ? undefined : await stored.size(cid)
      if (size === undefined) continue
      room -= onDiskBytes(size)
      if (room < 0) return
      this.#reach.blocks.add(cid.multihash.bytes)
    }
  }

  /** The tree may lack what was copied lazily, but never its root, nor a block that was here and went bad. */
  async #markTree(): Promise<boolean> {
    const { tree, store } = this.#sources
    const { root } = tree
    if (!root) return true
    for await (const reached of this.#reach.walk([root], this.#options.signal)) {
      if (reached.root !== root) continue
      if (isUnreadable(reached.problem))
        throw treeUnwalkable(messageOf(reached.problem), "drop what holds that block with 'barter files rm --force'")
      this.#options.onInTree?.(reached)
    }
    const damaged = (await store.setAside()).find((cid) => this.#reach.lacksLinksOf(cid))
    if (damaged) {
      const advice = "mend it with 'barter repo verify --heal', or give it up with '--drop'"
      throw treeUnwalkable(`its block ${damaged} is damaged`, advice)
    }
    if (isInline(root) || !this.#reach.lacksLinksOf(root)) return true
    if (tree.root !== root) return false
    throw treeUnwalkable(`its root ${root} is missing`, "fetch that, or set another with 'barter files chroot'")
  }
}
