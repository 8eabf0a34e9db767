import { QUICK_READ_BYTES, SLOW_READ_MS, SLOW_READ_PAUSE_FACTOR } from '../defaults/store.ts'
import { type Content, copiesOf, readVerified, statedSize } from './block-files.ts'
import type { FileLayer } from './file-layer.ts'
import type { Place } from './layout.ts'

/**
 * Answers a lone look-up of a small or absent block on the event loop. Waking a disk thread and being woken by it
 * takes several times as long, which adds up where each block names the next.
 */
export class QuickReads {
  readonly #files: FileLayer
  #restUntil = 0

  constructor(files: FileLayer) {
    this.#files = files
  }

  /** `later` leaves the block to a disk thread, which also deals with damage and errors. */
  get(place: Place): Content | undefined | 'later' {
    const began = performance.now()
    if (began < this.#restUntil) return 'later'
    try {
      return this.#read(place)
    } catch {
      return 'later'
    } finally {
      // Resting keeps a burst of reads, and a disk that has to seek, off the event loop.
      const ended = performance.now()
      const tookMs = ended - began
      this.#restUntil = ended + tookMs * (tookMs > SLOW_READ_MS ? SLOW_READ_PAUSE_FACTOR : 1)
    }
  }

  #read(place: Place): Content | undefined | 'later' {
    for (const copy of copiesOf(this.#files, place)) {
      const isSmall = copy.size <= QUICK_READ_BYTES && statedSize(this.#files, copy) <= QUICK_READ_BYTES
      const content = isSmall && readVerified(this.#files, place, copy)
      return typeof content === 'object' ? content : 'later'
    }
    return undefined
  }
}
