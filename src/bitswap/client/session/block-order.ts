// Which block is fetched next.
import { discoveryDefaults } from '../../../defaults/bitswap.ts'
import type { Random } from '../../ports.ts'

export interface Ranked {
  readonly rank: number
  readonly holders: number
  readonly inCrowd: boolean
}

export interface BlockOrder {
  /** `place` counts the wants before this one; `position` is where the reader says that it lies. */
  rankOf(place: number, position: number | undefined, random: Random): number
  isBefore(one: Ranked, other: Ranked): boolean
}

/** In the reader's order, but for what leechers are about to pass on. */
export const sequential: BlockOrder = {
  rankOf: (place, position) => position ?? place,
  isBefore: (one, other) => (one.inCrowd === other.inCrowd ? one.rank < other.rank : other.inCrowd),
}

/** Among equally rare blocks each node has an order of its own, so that leechers have something to trade. */
export const rarestFirst: BlockOrder = {
  rankOf: (place, _position, random) => Math.floor(place / discoveryDefaults.shuffledWants) + random(),
  isBefore: (one, other) => (one.holders === other.holders ? one.rank < other.rank : one.holders < other.holders),
}

/** Offers of one peer that are compared; the oldest come first, so the best is nearly always among them. */
const OFFERS_COMPARED = 64

export function bestOffer<Offer extends Ranked>(offers: Iterable<Offer>, { isBefore }: BlockOrder): Offer | undefined {
  let best: Offer | undefined
  let compared = 0
  for (const offer of offers) {
    if (best === undefined || isBefore(offer, best)) best = offer
    if (++compared === OFFERS_COMPARED) break
  }
  return best
}
