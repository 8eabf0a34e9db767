import { discoveryDefaults } from '../../../defaults/bitswap.ts'
import type { Random } from '../../ports.ts'
import type { SessionPeer } from './session-peer.ts'

export function leechersPerWant(nearSeeder: boolean): number {
  return nearSeeder ? discoveryDefaults.leechersPerWantNearSeeder : discoveryDefaults.leechersPerWant
}

/**
 * The leechers of a session: peers that want the same blocks, and so will have them soon.
 * Each block is asked of only a few, since asking all would cost messages by the square of the crowd.
 */
export class Leechers {
  readonly #random: Random
  #known: SessionPeer[] = []
  #newcomers: SessionPeer[] = []

  constructor(random: Random) {
    this.#random = random
  }

  get size(): number {
    return this.#known.length + this.#newcomers.length
  }

  add(member: SessionPeer): void {
    this.#newcomers.push(member)
  }

  delete(member: SessionPeer): void {
    this.#known = this.#known.filter((other) => other !== member)
    this.#newcomers = this.#newcomers.filter((other) => other !== member)
  }

  /** Returns those that have joined since the last call. */
  welcome(): SessionPeer[] {
    const newcomers = this.#newcomers
    if (newcomers.length === 0) return newcomers
    this.#newcomers = []
    this.#known.push(...newcomers)
    return newcomers
  }

  /** Whom to ask about one block. A part of the crowd gets its share of the asking. */
  pick(nearSeeder: boolean, among: readonly SessionPeer[] = this.#known): readonly SessionPeer[] {
    const share = (leechersPerWant(nearSeeder) * among.length) / this.#known.length
    if (!(share < among.length)) return among
    const picked = new Set<SessionPeer>()
    const count = Math.floor(share + this.#random())
    while (picked.size < count) picked.add(among[Math.floor(this.#random() * among.length)] as SessionPeer)
    return [...picked]
  }
}
