import { CID } from 'multiformats/cid'
import { MAX_INTERRUPTED_PINS } from '../defaults/repo.ts'
import type { Change, Database } from './database.ts'

const PREFIX = '/pinning/'

/**
 * The roots of pins that were begun and not finished. Their blocks are only cache, but the last to be evicted, so that
 * a second try finds them. They are noted beforehand, as a kill leaves no time to.
 */
export class InterruptedPins {
  readonly #database: Database
  readonly #onInterrupted: () => void

  constructor(database: Database, onInterrupted: () => void) {
    this.#database = database
    this.#onInterrupted = onInterrupted
  }

  /** Runs the fetch of a pin, which `work` tells of each root before it begins on it. */
  async during(work: (begin: (root: CID) => Promise<void>) => Promise<void>): Promise<void> {
    const keys: string[] = []
    try {
      await work(async (root) => {
        keys.push(PREFIX + root)
        await this.#write([{ type: 'put', key: PREFIX + root, value: Buffer.from(String(Date.now())) }])
      })
    } catch (error) {
      await this.#forgetOldest().catch(() => {})
      this.#onInterrupted()
      throw error
    }
    await this.#write(keys.map((key) => ({ type: 'del', key })))
  }

  async *roots(): AsyncGenerator<CID> {
    for await (const [key] of this.#database.entries(PREFIX)) yield CID.parse(key.slice(PREFIX.length))
  }

  async #forgetOldest(): Promise<void> {
    const notes = await Array.fromAsync(this.#database.entries(PREFIX), ([key, time]) => ({
      key,
      time: Number(Buffer.from(time)),
    }))
    const oldest = notes.sort((a, b) => b.time - a.time).slice(MAX_INTERRUPTED_PINS)
    await this.#write(oldest.map(({ key }) => ({ type: 'del', key })))
  }

  /** A hint that cannot be written is no reason to fail a pin. */
  #write(changes: Change[]): Promise<void> {
    return this.#database.write(changes, { sync: false }).catch(() => {})
  }
}
