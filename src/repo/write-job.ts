import type { CID } from 'multiformats/cid'
import type { Block } from '../common/content/block.ts'
import { cidKey } from '../common/content/keys.ts'
import { BarterError } from '../common/errors.ts'
import { codecCodes } from '../dag/codecs.ts'
import { linksOf } from '../dag/links.ts'
import type { FileOrigin } from '../dag/ports.ts'
import { walkDag } from '../dag/walk.ts'
import type { SyncGroup } from '../store/types.ts'
import { BlockSet } from './block-set.ts'
import type { BlockParts, Blocks } from './blocks.ts'
import type { Database } from './database.ts'
import type { Pins } from './pins.ts'
import { codecFlag, isInline, requireBlock } from './reach.ts'
import type { FetchOptions, Pin, PinType, SizedSource, WriteJob } from './types.ts'

export interface JobParts extends BlockParts {
  blocks: Blocks
  pins: Pins
  database: Database
}

/** The flag of a held block that is a root, or that another one links to. */
const ATTACHED = 2

/**
 * Holds each block before it makes sure that the block is stored, so that no removal can come between the two.
 * A block's codec flag is set once all that it links to is in the job too, which spares an add a walk at its end.
 */
export class Job implements WriteJob {
  readonly #parts: JobParts
  readonly #signal: AbortSignal | undefined
  readonly #held = new BlockSet()
  readonly #roots = new Set<string>()
  readonly #bases = new Set<string>()
  readonly #group: SyncGroup
  readonly #putting = new Set<Promise<void>>()
  #failure: { error: unknown } | undefined
  #attachedBlocks = 0
  #pinnedBlocks = 0
  /** Blocks that found no room. They free none, so they are no reason to look for it again. */
  #refusedBlocks = 0
  #markedTooMuch = false
  #hasReferences = false
  #closed = false

  constructor(parts: JobParts, signal: AbortSignal | undefined) {
    this.#signal = signal
    this.#parts = parts
    this.#group = parts.store.syncGroup((block) => parts.blocks.added(block))
    parts.leases.written.add(this.#held)
    parts.leases.roots.add(this.#roots)
    parts.leases.bases.add(this.#bases)
  }

  put(block: Block, origin?: FileOrigin): Promise<void> {
    return this.#take(block, this.#followLinks(block), () =>
      origin ? this.#reference(block, origin) : this.#store(block),
    )
  }

  async fetch(root: CID, type: PinType, source: SizedSource, { signal, onBlock }: FetchOptions): Promise<void> {
    const visit = async (cid: CID, bytes: Uint8Array | undefined): Promise<void> => {
      const block = { cid, bytes: bytes as Uint8Array }
      if (type === 'recursive' && cid.code === codecCodes['dag-pb'] && cid.equals(root)) {
        source.expectBytes?.(linksOf(block).reduce((sum, link) => sum + (link.size ?? 0), block.bytes.length))
      }
      await this.#take(block, false, async () => {
        if (await this.#parts.stored.isReferenced(cid)) this.#hasReferences = true
        else await this.#store(block, signal)
      })
      this.#attach(cid)
      onBlock?.(cid, block.bytes)
    }
    if (type === 'direct') return visit(root, await source.get(root))
    this.#roots.add(cidKey(root))
    await walkDag(source, root, { signal, visit })
    if (!isInline(root)) this.#held.add(root.multihash.bytes, codecFlag(root))
  }

  keep(root: CID): void {
    this.#bases.add(cidKey(root))
  }

  async buildOn(root: CID): Promise<boolean> {
    // Leased before the pin is looked at, which may go at any moment.
    this.keep(root)
    if (await this.#parts.pins.find('recursive', root)) return true
    this.#markedTooMuch = true
    try {
      await this.#complete(root, 'recursive')
      return true
    } catch (error) {
      if (error instanceof BarterError && error.kind === 'not-found') return false
      throw error
    }
  }

  inherit(cid: CID): void {
    if (!isInline(cid)) this.#held.add(cid.multihash.bytes, codecFlag(cid))
  }

  async commit(roots: readonly CID[], pin: false | Omit<Pin, 'cid'>): Promise<void> {
    const { pins, leases, database } = this.#parts
    await Promise.all(this.#putting)
    if (pin) for (const root of roots) await this.#complete(root, pin.type)
    this.#throwIfEnded()
    await this.#group.commit()
    if (this.#hasReferences) await database.flush()
    if (!pin || roots.length === 0) return
    this.#throwIfEnded()
    await this.#track(async () => {
      await pins.record(roots.map((cid) => ({ ...pin, cid })))
      leases.pinned(this.#held)
      // What was inherited is known only by its top.
      if (this.#bases.size > 0) for (const root of roots) leases.pendingPinned(root)
      for (const root of roots) this.#attach(root)
      const reached = pin.type === 'direct' ? roots.length : this.#attachedBlocks
      // Blocks outside the roots, as a CAR may hold, have just been marked along with the rest.
      this.#markedTooMuch ||= reached < this.#held.size
      this.#pinnedBlocks = this.#held.size
    })
  }

  async close(): Promise<void> {
    if (this.#closed) return
    this.#closed = true
    await Promise.allSettled(this.#putting)
    await this.#group.settle()
    this.#parts.leases.written.delete(this.#held)
    this.#parts.leases.roots.delete(this.#roots)
    this.#parts.leases.bases.delete(this.#bases)
    if (this.#markedTooMuch) this.#parts.evictor.unpinned()
    if (this.#held.size - this.#refusedBlocks > this.#pinnedBlocks) this.#parts.evictor.released()
  }

  /** Takes in the blocks under `root` that were in the repo before the job. */
  async #complete(root: CID, type: PinType): Promise<void> {
    if (type === 'direct' ? isInline(root) || this.#held.has(root.multihash.bytes) : this.#isWhole(root)) return
    const read = (cid: CID): Promise<Block | undefined> => this.#parts.blocks.get(cid)
    const get = async (cid: CID): Promise<Uint8Array> => (await requireBlock(read, cid)).bytes
    await this.fetch(root, type, { get }, {})
  }

  async #take(block: Block, whole: boolean, write: () => Promise<void>): Promise<void> {
    this.#throwIfEnded()
    if (isInline(block.cid)) return
    const isNew = this.#held.add(block.cid.multihash.bytes, whole ? codecFlag(block.cid) : 0) === 0
    await this.#track(write).catch((error: unknown) => {
      // The block counts as held though it is not stored, so the job can never be committed.
      this.#failure ??= { error }
      if (isNew && error instanceof BarterError && error.kind === 'no-space') this.#refusedBlocks++
      throw error
    })
  }

  async #track(work: () => Promise<void>): Promise<void> {
    const running = work()
    this.#putting.add(running)
    try {
      await running
    } finally {
      this.#putting.delete(running)
    }
  }

  #store(block: Block, signal?: AbortSignal): Promise<void> {
    const throwIfEnded = (): void => {
      signal?.throwIfAborted()
      this.#throwIfEnded()
    }
    return this.#parts.quota.admit(block, { throwIfEnded }, async () => {
      throwIfEnded()
      await this.#group.put(block)
      this.#parts.leases.arrived(block)
    })
  }

  async #reference(block: Block, origin: FileOrigin): Promise<void> {
    this.#hasReferences = true
    await this.#parts.stored.reference(block, origin)
    this.#parts.blocks.added(block)
  }

  #attach({ multihash }: CID): void {
    if (!this.#held.has(multihash.bytes)) return
    if (!(this.#held.add(multihash.bytes, ATTACHED) & ATTACHED)) this.#attachedBlocks++
  }

  #isWhole(cid: CID): boolean {
    if (isInline(cid)) return cid.code === codecCodes.raw
    return (this.#held.flagsOf(cid.multihash.bytes) & codecFlag(cid)) !== 0
  }

  /** True if all that the block links to is whole. */
  #followLinks(block: Block): boolean {
    if (block.cid.code === codecCodes.raw) return true
    if (block.cid.code !== codecCodes['dag-pb']) return false
    try {
      const links = linksOf(block)
      for (const link of links) this.#attach(link.cid)
      return links.every((link) => this.#isWhole(link.cid))
    } catch {
      // Such a block may be stored; the walk tells whoever tries to pin it what is wrong.
      return false
    }
  }

  #throwIfEnded(): void {
    this.#signal?.throwIfAborted()
    if (this.#failure) throw this.#failure.error
    if (this.#closed) throw new BarterError('failed', 'the write has ended')
  }
}
