import { setTimeout as sleep } from 'node:timers/promises'
import type { Block } from '../common/content/block.ts'
import { BarterError, messageOf } from '../common/errors.ts'
import type { Logger } from '../common/logger.ts'
import { formatSize } from '../common/text/units.ts'
import {
  CHEAP_SCAN_MS,
  EVICTION_SCAN_SHARE,
  EVICTION_SLACK_SHARE,
  MAX_EVICTION_STEP_BYTES,
  PENDING_WRITES_POLL_MS,
  SCAN_PAUSE_MS,
  SCAN_TICK_MS,
} from '../defaults/repo.ts'
import type { BlockStore } from '../store/types.ts'
import { onDiskBytes } from '../store/usage.ts'
import { DiskSpace } from './disk-space.ts'
import type { Evictor } from './evictor.ts'
import type { Doubt } from './integrity/doubt.ts'

export interface QuotaParts {
  path: string
  maxBytes: number
  store: BlockStore
  evictor: Evictor
  doubt: Doubt
  log: Logger
}

/** A cached block is not worth a long wait; one that a job must keep waits for as long as the job lasts. */
type Need = 'cache' | { throwIfEnded(): void }

/** Lets each write through once it fits under `Datastore.StorageMax` and on the disk. */
export class Quota {
  readonly #parts: QuotaParts
  readonly #disk: DiskSpace
  /** Bytes let through that the store may not count yet. */
  #admittedBytes = 0
  #step: Promise<void> | undefined
  /** `news` resolves at the scan's end, and now and then before, so that writes may stop waiting. */
  #scan: { beganAt: number; news: PromiseWithResolvers<void> } | undefined
  #scanEndedAt = Number.NEGATIVE_INFINITY
  #scanFailure: string | undefined

  constructor(parts: QuotaParts) {
    this.#parts = parts
    this.#disk = new DiskSpace(parts.path)
  }

  /** Runs `write` when there is room for the block, or throws an error of the kind `no-space`. */
  async admit(block: Block, need: Need, write: () => Promise<unknown>): Promise<void> {
    const bytes = onDiskBytes(block.bytes.length)
    const admitted = this.#tryTake(bytes) || (await this.#takeUnlessHere(block, bytes, need)) ? bytes : 0
    try {
      this.#scanAhead()
      await write()
    } finally {
      this.#admittedBytes -= admitted
    }
  }

  /** Throws as `admit` does, unless there is room for the smallest of blocks. */
  async makeRoom(need: Need): Promise<void> {
    const bytes = onDiskBytes(1)
    await this.#waitForRoom(bytes, need)
    this.#admittedBytes -= bytes
  }

  /** Waits for the eviction under way, which the repo has aborted. */
  async settle(): Promise<void> {
    await this.#step?.catch(() => {})
  }

  get #pendingBytes(): number {
    return this.#parts.store.pendingDiskBytes() + this.#admittedBytes
  }

  get #freeBytes(): number {
    return this.#parts.maxBytes - this.#parts.store.usage().diskBytes
  }

  get #scannedLately(): boolean {
    return performance.now() - this.#scanEndedAt < SCAN_PAUSE_MS
  }

  #tryTake(bytes: number): boolean {
    const pendingBytes = this.#pendingBytes
    if (pendingBytes + bytes > this.#freeBytes || !this.#disk.take(bytes, pendingBytes)) return false
    this.#admittedBytes += bytes
    return true
  }

  /** A block that is here needs no room, and one may come by another way during the wait. */
  async #takeUnlessHere(block: Block, bytes: number, need: Need): Promise<boolean> {
    if (await this.#isHere(block)) return false
    try {
      await this.#waitForRoom(bytes, need)
      return true
    } catch (error) {
      if (await this.#isHere(block)) return false
      throw error
    }
  }

  async #waitForRoom(bytes: number, need: Need): Promise<void> {
    for (let scanned = false; !this.#tryTake(bytes); ) {
      const scanIsFutile = this.#scanFailure !== undefined && (scanned || (need === 'cache' && this.#scannedLately))
      this.#step ??= this.#beginStep(bytes, !scanIsFutile)
      scanned ||= this.#scan !== undefined
      if (need === 'cache' && this.#scan && performance.now() - this.#scan.beganAt > CHEAP_SCAN_MS)
        throw this.#overQuota()
      await (this.#scan?.news.promise ?? this.#step)
      if (need !== 'cache') need.throwIfEnded()
    }
  }

  async #isHere({ cid }: Block): Promise<boolean> {
    return (await this.#parts.store.size(cid)) !== undefined
  }

  /** The next thing that may bring room for `bytes`. Throws when nothing can. */
  #beginStep(bytes: number, mayScan: boolean): Promise<void> {
    const { evictor, maxBytes, path, doubt } = this.#parts
    const overQuota = bytes > this.#freeBytes
    if (overQuota && evictor.hasCandidates && !doubt.note) {
      return this.#asStep(
        evictor.evict(Math.min(bytes - this.#freeBytes + maxBytes * EVICTION_SLACK_SHARE, MAX_EVICTION_STEP_BYTES)),
      )
    }
    if (overQuota && mayScan && !doubt.note && evictor.needsScan) return this.#asStep(this.#runScan())
    // Writes under way count at their plain size, and may turn out smaller.
    if (this.#pendingBytes > 0) return this.#asStep(sleep(PENDING_WRITES_POLL_MS))
    if (overQuota) throw this.#overQuota()
    throw new BarterError(
      'no-space',
      `no space left on the disk that holds ${path}: ${doubt.warning ?? "free some, or run 'barter repo gc'"}`,
    )
  }

  #asStep(work: Promise<void>): Promise<void> {
    return work.finally(() => {
      this.#step = undefined
    })
  }

  #scanAhead(): void {
    const { evictor, maxBytes } = this.#parts
    if (this.#freeBytes > maxBytes * (1 - EVICTION_SCAN_SHARE) || this.#step || !evictor.needsScan) return
    if (!this.#scannedLately && !this.#parts.doubt.note) this.#step = this.#asStep(this.#runScan())
  }

  async #runScan(): Promise<void> {
    const scan = { beganAt: performance.now(), news: Promise.withResolvers<void>() }
    const ticks = setInterval(() => {
      scan.news.resolve()
      scan.news = Promise.withResolvers()
    }, SCAN_TICK_MS)
    this.#scan = scan
    try {
      await this.#parts.evictor.scan()
      this.#scanFailure = undefined
    } catch (error) {
      this.#scanFailure = messageOf(error)
      this.#parts.log.warn({ reason: this.#scanFailure }, 'cannot evict blocks')
    }
    clearInterval(ticks)
    this.#scan = undefined
    this.#scanEndedAt = performance.now()
    scan.news.resolve()
  }

  #overQuota(): BarterError {
    const advice = this.#scan
      ? 'still looking for blocks to evict'
      : (this.#parts.doubt.warning ??
        this.#scanFailure ??
        'pins, the file tree and running jobs take it all; unpin something, or raise the setting')
    return new BarterError(
      'no-space',
      `not enough space within the quota of ${formatSize(this.#parts.maxBytes)} (Datastore.StorageMax): ${advice}`,
    )
  }
}
