import { serverDefaults } from '../../defaults/bitswap.ts'

/** Blocks that a member of a crowd has just asked for, which the others had better get from that member. */
export class Claims {
  /** Oldest first. */
  readonly #claimedAt = new Map<string, number>()

  /** False if the block is claimed already. */
  claim(hashKey: string, now: number): boolean {
    for (const [key, claimedAt] of this.#claimedAt) {
      if (now - claimedAt < serverDefaults.claimMs && this.#claimedAt.size < serverDefaults.claims) break
      this.#claimedAt.delete(key)
    }
    if (this.#claimedAt.has(hashKey)) return false
    this.#claimedAt.set(hashKey, now)
    return true
  }
}
