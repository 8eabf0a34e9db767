import { setTimeout as sleep } from 'node:timers/promises'
import type { Block } from '../common/content/block.ts'
import { BarterError } from '../common/errors.ts'
import { Semaphore } from '../common/flow/semaphore.ts'
import { formatSize } from '../common/text/units.ts'
import { renderingLimits } from '../defaults/dag.ts'

/**
 * Bounds the conversions of all requests together. Large ones run one at a time and take at most half of the event
 * loop, and their results count until the clients have them.
 */
export class Renderings {
  readonly #turn = new Semaphore(1)
  #waiting = 0
  #heldBytes = 0
  #restsUntil = 0

  /** `over` must abort when the request ends, however it does. */
  async render(block: Block, over: AbortSignal, convert: () => Uint8Array): Promise<Uint8Array> {
    if (block.bytes.length <= renderingLimits.smallBytes) return convert()
    if (this.#waiting >= renderingLimits.waiting) {
      throw new BarterError('busy', `${renderingLimits.waiting} blocks are waiting to be converted; try again later`)
    }
    this.#waiting++
    try {
      return await this.#turn.run(async () => {
        await sleep(Math.max(0, this.#restsUntil - performance.now()))
        over.throwIfAborted()
        return this.#convert(over, convert)
      })
    } finally {
      this.#waiting--
    }
  }

  #convert(over: AbortSignal, convert: () => Uint8Array): Uint8Array {
    if (this.#heldBytes >= renderingLimits.heldBytes) {
      const held = formatSize(renderingLimits.heldBytes)
      throw new BarterError('busy', `${held} of converted blocks are waiting for slow clients; try again later`)
    }
    const began = performance.now()
    try {
      const bytes = convert()
      const { length } = bytes
      this.#heldBytes += length
      over.addEventListener('abort', () => this.#release(length), { once: true })
      return bytes
    } finally {
      this.#restsUntil = 2 * performance.now() - began
    }
  }

  #release(bytes: number): void {
    this.#heldBytes -= bytes
  }
}
