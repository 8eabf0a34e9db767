import { randomBytes } from 'node:crypto'
import { type Datastore, Key } from 'interface-datastore'
import { bytesKey } from '../../common/content/keys.ts'
import { sweepDefaults } from '../../defaults/dht.ts'
import { positionOf } from '../dht/keyspace.ts'

const PREFIX = '/announce/sorted/'
export const SLICES = 256

export interface Batch {
  keys: Uint8Array[]
  /** The slices that it has emptied or found empty. */
  slices: number
  /** Takes its keys out of the backlog. */
  done(): Promise<void>
}

const sliceName = (slice: number): string => slice.toString(16).padStart(2, '0')
const lengthOf = (page: Key): number => Number(page.baseNamespace().split('-')[1]) || 0

function* keysIn(page: Uint8Array): Generator<Uint8Array> {
  for (let at = 0; at < page.length; at += 1 + (page[at] as number))
    yield page.subarray(at + 1, at + 1 + (page[at] as number))
}

/**
 * The multihashes that wait for a sweep, on disk, in pages by slice of the key space. Any number of them is thus taken
 * in order in flat memory, and what is left after a restart is the place to go on from.
 */
export class Backlog {
  readonly #datastore: Datastore
  #size = 0
  #slice = 0

  constructor(datastore: Datastore) {
    this.#datastore = datastore
  }

  get size(): number {
    return this.#size
  }

  async load(): Promise<void> {
    for await (const page of this.#datastore.queryKeys({ prefix: PREFIX })) this.#size += lengthOf(page)
  }

  /** Gives their number. */
  async add(keys: AsyncIterable<Uint8Array> | Iterable<Uint8Array>): Promise<number> {
    let slices = new Map<number, string[]>()
    let count = 0
    const write = async (): Promise<void> => {
      for (const [slice, entries] of slices) {
        const name = `${PREFIX}${sliceName(slice)}/${randomBytes(6).toString('hex')}-${entries.length}`
        await this.#datastore.put(new Key(name), Buffer.from(entries.join(''), 'latin1'))
        this.#size += entries.length
      }
      slices = new Map()
    }
    for await (const key of keys) {
      const slice = positionOf(key) >>> 24
      if (!slices.has(slice)) slices.set(slice, [])
      slices.get(slice)?.push(String.fromCharCode(key.length) + bytesKey(key))
      if (++count % sweepDefaults.batchKeys === 0) await write()
    }
    await write()
    return count
  }

  /** The next slices, up to a batch's worth of keys. */
  async next(): Promise<Batch> {
    const keys = new Map<string, Uint8Array>()
    const pages: Key[] = []
    let slices = 0
    for (let isFull = false; slices < SLICES && !isFull && keys.size < sweepDefaults.batchKeys / 2; ) {
      for await (const { key, value } of this.#datastore.query({
        prefix: `${PREFIX}${sliceName((this.#slice + slices) % SLICES)}/`,
      })) {
        isFull = keys.size >= sweepDefaults.batchKeys
        if (isFull) break
        pages.push(key)
        for (const each of keysIn(value)) keys.set(bytesKey(each), each)
      }
      if (!isFull) slices++
    }
    const done = async (): Promise<void> => {
      this.#slice = (this.#slice + slices) % SLICES
      await this.#remove(pages)
    }
    return { keys: [...keys.values()], slices, done }
  }

  async clear(): Promise<number> {
    const removed = this.#size
    for await (const page of this.#datastore.queryKeys({ prefix: PREFIX })) await this.#remove([page])
    return removed
  }

  async #remove(pages: Key[]): Promise<void> {
    for (const page of pages) {
      // It may have been cleared during its sweep.
      if (!(await this.#datastore.has(page))) continue
      await this.#datastore.delete(page)
      this.#size = Math.max(0, this.#size - lengthOf(page))
    }
  }
}
