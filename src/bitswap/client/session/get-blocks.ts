import type { CID } from 'multiformats/cid'
import type { Block } from '../../../common/content/block.ts'
import { clientDefaults } from '../../../defaults/bitswap.ts'
import type { Caller } from '../wantlist/want.ts'
import type { SessionWaiter as Waiter } from './session.ts'

interface BatchPort {
  want(cid: CID, caller: Caller): Waiter | undefined
  withdraw(waiter: Waiter): void
}

/** Yields blocks as they arrive. While too many wait for the consumer, wants that no peer is working on are put off. */
export async function* getBlocks(cids: Iterable<CID>, port: BatchPort): AsyncGenerator<Block> {
  const batch = new Batch(cids[Symbol.iterator](), port)
  try {
    for (let block = await batch.next(); block !== undefined; block = await batch.next()) yield block
  } finally {
    batch.end()
  }
}

class Batch {
  readonly #cids: Iterator<CID>
  readonly #port: BatchPort
  readonly #waiters = new Set<Waiter>()
  readonly #arrived: Block[] = []
  #arrivedBytes = 0
  #putOff: CID[] = []
  #paused = false
  #failure: Error | undefined
  #wake: (() => void) | undefined

  constructor(cids: Iterator<CID>, port: BatchPort) {
    this.#cids = cids
    this.#port = port
  }

  async next(): Promise<Block | undefined> {
    for (;;) {
      if (this.#arrivedBytes <= clientDefaults.batchBytes / 2) this.#paused = false
      this.#askForMore()
      if (this.#failure !== undefined) throw this.#failure
      const block = this.#arrived.shift()
      this.#arrivedBytes -= block?.bytes.length ?? 0
      if (block !== undefined || this.#waiters.size === 0) return block
      await new Promise<void>((resolve) => {
        this.#wake = resolve
      })
    }
  }

  end(): void {
    for (const waiter of this.#waiters) this.#port.withdraw(waiter)
    this.#cids.return?.()
  }

  #askForMore(): void {
    while (!this.#paused && !this.#failure && this.#waiters.size + this.#arrived.length < clientDefaults.batchWants) {
      const cid: CID | undefined = this.#putOff.shift() ?? this.#cids.next().value
      if (cid === undefined) return
      this.#want(cid)
    }
  }

  #want(cid: CID): void {
    let waiter: Waiter | undefined
    waiter = this.#port.want(cid, {
      resolve: (block) => {
        if (waiter !== undefined) this.#waiters.delete(waiter)
        this.#arrived.push(block)
        this.#arrivedBytes += block.bytes.length
        if (!this.#paused && this.#arrivedBytes > clientDefaults.batchBytes) this.#pause()
        this.#wake?.()
      },
      reject: (error) => {
        this.#failure ??= error
        this.#wake?.()
      },
    })
    if (waiter !== undefined) this.#waiters.add(waiter)
  }

  #pause(): void {
    this.#paused = true
    const idle = [...this.#waiters].filter((each) => each.want.requested === undefined && each.want.waiters.has(each))
    for (const waiter of idle) {
      this.#waiters.delete(waiter)
      this.#port.withdraw(waiter)
    }
    this.#putOff = [...idle.map(({ cid }) => cid), ...this.#putOff]
  }
}
