import { LRUCache } from 'lru-cache'
import { offenderDefaults } from '../defaults/network.ts'

/** Peers that had to be cut off. One that this happens to again and again is shut out, each time for longer. */
export class Offenders {
  readonly #records = new LRUCache<string, { count: number; lastAt: number }>({ max: offenderDefaults.peers })
  readonly #now: () => number

  constructor(now: () => number = Date.now) {
    this.#now = now
  }

  note(peer: string): void {
    const known = this.#records.get(peer)
    const count = known && this.#now() - known.lastAt < offenderDefaults.memoryMs ? known.count + 1 : 1
    this.#records.set(peer, { count, lastAt: this.#now() })
  }

  isShutOut(peer: string): boolean {
    const { count = 0, lastAt = 0 } = this.#records.peek(peer) ?? {}
    const { tolerated, firstMs, longestMs } = offenderDefaults
    return count > tolerated && this.#now() - lastAt < Math.min(longestMs, firstMs * 2 ** (count - tolerated - 1))
  }
}
