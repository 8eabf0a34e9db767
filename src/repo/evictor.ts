import type { CID } from 'multiformats/cid'
import { hashKey } from '../common/content/keys.ts'
import { CHEAP_SCAN_MS, MAX_EVICTION_CANDIDATES, REMOVALS_AT_ONCE, TREE_RESCAN_PAUSES } from '../defaults/repo.ts'
import type { BlockStore } from '../store/types.ts'
import type { InterruptedPins } from './interrupted-pins.ts'
import { cidOfHashKey, LastUses } from './last-uses.ts'
import { type MarkSources, Marks } from './marks.ts'
import { Reach } from './reach.ts'

interface Candidate {
  key: string
  usedAtMs: number
}

function oldest(candidates: Candidate[]): Candidate[] {
  return candidates.sort((a, b) => a.usedAtMs - b.usedAtMs).slice(0, MAX_EVICTION_CANDIDATES)
}

/**
 * Removes the least recently used blocks that no pin or write job holds. It knows nothing until it is first needed;
 * a scan then finds a bounded number of the oldest. `scan` and `evict` must not overlap.
 */
export class Evictor {
  readonly #sources: MarkSources
  readonly #store: BlockStore
  readonly #interrupted: InterruptedPins
  readonly #uses: LastUses
  readonly #signal: AbortSignal
  /** Hash keys, least recently used first. */
  #queue = new Set<string>()
  /** The blocks of interrupted pins, which go when no others can. */
  #lastResort = new Set<string>()
  #lastResortIsCut = false
  /** Whether the queue holds every block that may go, so that it can be kept up without another scan. */
  #complete = false
  #marks: Marks | undefined
  #unpinnedSinceMarks = false
  #lastScanMs = 0
  #treeMovedSinceMarks = false
  /** Until when the marks are too fresh, for what they cost, to be made anew for the tree's sake. */
  #marksRestUntil = 0

  constructor(sources: MarkSources, store: BlockStore, interrupted: InterruptedPins, signal: AbortSignal) {
    this.#interrupted = interrupted
    this.#sources = sources
    this.#store = store
    this.#uses = new LastUses(store)
    this.#signal = signal
  }

  get needsScan(): boolean {
    return this.#queue.size === 0 && (!this.#complete || this.#marksAreStale)
  }

  get #marksAreStale(): boolean {
    return this.#unpinnedSinceMarks || (this.#treeMovedSinceMarks && performance.now() >= this.#marksRestUntil)
  }

  get hasCandidates(): boolean {
    return this.#candidates.size > 0
  }

  get #candidates(): Set<string> {
    return this.#queue.size === 0 && this.#complete ? this.#lastResort : this.#queue
  }

  used(cid: CID): void {
    this.#uses.record(hashKey(cid))
    this.cached(cid)
  }

  /** A new file has the right time already. */
  cached(cid: CID): void {
    if (this.needsScan) return
    const key = hashKey(cid)
    this.#queue.delete(key)
    if (!this.#complete || this.#marks?.keeps(cid) || this.#lastResort.has(key)) return
    if (this.#queue.size < MAX_EVICTION_CANDIDATES) this.#queue.add(key)
    else this.#complete = false
  }

  unpinned(): void {
    this.#unpinnedSinceMarks = true
    this.#complete = false
    if (this.#lastScanMs < CHEAP_SCAN_MS) this.#queue.clear()
  }

  /** The file tree has a new version, as it may every second. Most versions free little. */
  treeMoved(): void {
    this.#treeMovedSinceMarks = true
  }

  /** The order of the candidates no longer holds. */
  forget(): void {
    this.#queue.clear()
    this.#complete = false
  }

  /** A write job let go of blocks without pinning them. */
  released(): void {
    this.#complete = false
  }

  async scan(): Promise<void> {
    const began = performance.now()
    const marksAnew = !this.#marks || this.#marksAreStale
    // From here on the queue gathers the blocks that are used during the scan.
    this.#queue.clear()
    this.#complete = true
    try {
      const marks = await this.#freshMarks()
      await this.#uses.write()
      const wanted = new Reach(this.#sources.read)
      for await (const _ of wanted.walk(this.#interrupted.roots(), this.#signal));
      const lastResort = new Set<string>()
      let found: Candidate[] = []
      let count = 0
      for await (const { cid, usedAtMs } of this.#store.entries(this.#signal)) {
        if (marks.keeps(cid)) continue
        if (wanted.blocks.has(cid.multihash.bytes)) {
          if (lastResort.size < MAX_EVICTION_CANDIDATES) lastResort.add(hashKey(cid))
          continue
        }
        count++
        if (found.push({ key: hashKey(cid), usedAtMs }) === 2 * MAX_EVICTION_CANDIDATES) found = oldest(found)
      }
      this.#lastResort = lastResort
      this.#lastResortIsCut = lastResort.size === MAX_EVICTION_CANDIDATES
      const recent = this.#queue.difference(lastResort)
      this.#queue = new Set(oldest(found).map(({ key }) => key)).difference(recent)
      if (count + recent.size > MAX_EVICTION_CANDIDATES) this.#complete = false
      if (count <= MAX_EVICTION_CANDIDATES) for (const key of recent) this.#queue.add(key)
    } catch (error) {
      this.forget()
      throw error
    } finally {
      this.#lastScanMs = performance.now() - began
      if (marksAnew) this.#marksRestUntil = performance.now() + TREE_RESCAN_PAUSES * this.#lastScanMs
    }
  }

  /** Ends early when the candidates run out. */
  async evict(bytes: number): Promise<void> {
    const marks = this.#marks
    let atOnce = 1
    for (let left = bytes; marks && left > 0 && this.hasCandidates; ) {
      this.#signal.throwIfAborted()
      while (!marks.isCurrent()) await marks.catchUp()
      const candidates = this.#candidates
      const keys = candidates.values().take(atOnce).toArray()
      for (const key of keys) candidates.delete(key)
      if (this.#lastResortIsCut && this.#lastResort.size === 0) this.#complete = false
      const cids = keys.map(cidOfHashKey).filter((cid) => !marks.keeps(cid))
      const sizes = await Promise.all(cids.map((cid) => this.#store.remove(cid)))
      const freed = sizes.reduce((sum: number, size) => sum + (size ?? 0), 0)
      left -= freed
      // Several at once only while that is unlikely to free more than was asked for.
      atOnce = (freed / atOnce) * REMOVALS_AT_ONCE < left ? REMOVALS_AT_ONCE : 1
    }
  }

  async close(): Promise<void> {
    this.#marks?.close()
    await this.#uses.write()
  }

  async #freshMarks(): Promise<Marks> {
    if (this.#marksAreStale) {
      this.#unpinnedSinceMarks = false
      this.#treeMovedSinceMarks = false
      this.#marks?.close()
      this.#marks = undefined
    }
    this.#marks ??= await Marks.ofPins(this.#sources, { signal: this.#signal, forReads: false })
    return this.#marks
  }
}
