import { discoveryDefaults } from '../../defaults/bitswap.ts'
import type { Random } from '../ports.ts'
import type { Source } from './source.ts'

export function fellowsPerWant(nearSeeder: boolean): number {
  return nearSeeder ? discoveryDefaults.fellowsPerWantNearSeeder : discoveryDefaults.fellowsPerWant
}

/**
 * The fellows of a session: peers that want the same blocks, and so will have them soon.
 * Each block is asked of only a few, since asking all would cost messages by the square of the crowd.
 */
export class Crowd {
  readonly #random: Random
  #known: Source[] = []
  #newcomers: Source[] = []

  constructor(random: Random) {
    this.#random = random
  }

  get size(): number {
    return this.#known.length + this.#newcomers.length
  }

  add(source: Source): void {
    source.fellow = true
    this.#newcomers.push(source)
  }

  delete(source: Source): void {
    if (!source.fellow) return
    source.fellow = false
    this.#known = this.#known.filter((other) => other !== source)
    this.#newcomers = this.#newcomers.filter((other) => other !== source)
  }

  /** Returns those that have joined since the last call. */
  welcome(): Source[] {
    const newcomers = this.#newcomers
    if (newcomers.length === 0) return newcomers
    this.#newcomers = []
    this.#known.push(...newcomers)
    return newcomers
  }

  /** Whom to ask about one block. A part of the crowd gets its share of the asking. */
  pick(nearSeeder: boolean, among: readonly Source[] = this.#known): readonly Source[] {
    const share = (fellowsPerWant(nearSeeder) * among.length) / this.#known.length
    if (!(share < among.length)) return among
    const picked = new Set<Source>()
    const count = Math.floor(share + this.#random())
    while (picked.size < count) picked.add(among[Math.floor(this.#random() * among.length)] as Source)
    return [...picked]
  }
}
