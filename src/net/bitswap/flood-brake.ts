import type { Message } from '../../bitswap/wire/message.ts'
import { KiB } from '../../common/units.ts'
import { UNPROMPTED_ITEM_BURST, UNPROMPTED_ITEMS_PER_SECOND } from '../../defaults/network.ts'
import { Allowance } from '../allowance.ts'

/** What a message costs before its items, and a frame that cannot be read. */
const MESSAGE_ITEMS = 4
const BAD_FRAME_ITEMS = 1000

/** What a peer may send for free in answer to one item of ours: a message or two, with a want and its cancel. */
const ITEMS_PER_PROMPT = 2 * MESSAGE_ITEMS + 4

/**
 * Tells an exchange from a flood. What we send to a peer earns it the right to answer, at any speed;
 * all else that it sends is held to a rate that leaves the processor to the other peers.
 */
export class FloodBrake {
  readonly #allowance = new Allowance(UNPROMPTED_ITEMS_PER_SECOND, UNPROMPTED_ITEM_BURST)
  #blocksOwed = 0

  get waitMs(): number {
    return this.#allowance.waitMs
  }

  sent({ wants, blocks, presences }: Message): void {
    for (const want of wants) if (!want.cancel) this.#blocksOwed++
    // A DONT_HAVE earns less than the want cost, or a flood of wants would pay for itself.
    const haves = presences.reduce((count, { have }) => count + Number(have), 0)
    this.#allowance.earn((wants.length + blocks.length) * ITEMS_PER_PROMPT + haves)
  }

  received({ wants, blocks, presences }: Message): void {
    let items = MESSAGE_ITEMS + wants.length + presences.length
    for (const { bytes } of blocks) {
      if (this.#blocksOwed > 0) this.#blocksOwed--
      else items += MESSAGE_ITEMS + bytes.length / KiB
    }
    this.#allowance.spend(items)
  }

  refused(frameBytes: number): void {
    this.#allowance.spend(BAD_FRAME_ITEMS + frameBytes / KiB)
  }
}
