import type { Subtree } from '../common/content/subtree.ts'
import { subtreeDefaults } from '../defaults/bitswap.ts'

/**
 * How much one job lets a peer send unasked. Which blocks of a subtree are here cannot be known before their parent
 * has come, so the credit follows the job's look-ups: it grows while they miss, and falls quickly when they hit.
 */
export class SubtreeCredit {
  #bytes = subtreeDefaults.firstBytes / 2

  found(): void {
    this.#bytes /= 4
  }

  /** A block is not here. Gives the part of its subtree to ask for with it. */
  missed(wanted: Subtree | undefined): Subtree | undefined {
    this.#bytes = Math.min(Math.max(2 * this.#bytes, subtreeDefaults.leastBytes), subtreeDefaults.bytes)
    // With a basis, the caller knows what is here.
    return wanted && !wanted.basis ? { ...wanted, bytes: Math.min(wanted.bytes, this.#bytes) } : wanted
  }
}
