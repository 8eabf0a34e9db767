import { type Datastore, Key } from 'interface-datastore'
import { CID } from 'multiformats/cid'
import { hashKey } from '../../common/content/keys.ts'
import { sweepDefaults } from '../../defaults/dht.ts'
import { ANNOUNCE_PAGE_KEYS, MAX_ANNOUNCE_PAGES } from '../../defaults/routing.ts'

interface Page {
  readonly number: number
  readonly length: number
}

/**
 * CIDs that wait to be announced, first in, first out. They are stored in pages under `PREFIX/NUMBER-LENGTH`,
 * so that a large add costs few writes, and a start learns the backlog from the keys alone.
 */
export class AnnounceQueue {
  readonly #datastore: Datastore
  readonly #prefix: string
  readonly #pages: Page[] = []
  readonly #taken = new Set<Page>()
  readonly #unsaved = new Map<string, CID>()
  #nextNumber = 0
  #size = 0
  #lastSave: Promise<unknown> = Promise.resolve()

  constructor(datastore: Datastore, name: string) {
    this.#datastore = datastore
    this.#prefix = `/announce/${name}/`
  }

  get size(): number {
    return this.#size
  }

  get hasPage(): boolean {
    return this.#pages.length > 0
  }

  async load(): Promise<void> {
    for await (const key of this.#datastore.queryKeys({ prefix: this.#prefix })) {
      const [number = 0, length = 0] = key.baseNamespace().split('-').map(Number)
      this.#pages.push({ number, length })
      this.#size += length
    }
    this.#pages.sort((a, b) => a.number - b.number)
    this.#nextNumber = (this.#pages.at(-1)?.number ?? -1) + 1
  }

  /** False when the queue is full. The CID is taken up, and survives a restart, after the next `save`. */
  push(cid: CID): boolean {
    if (this.#pages.length + this.#unsaved.size / ANNOUNCE_PAGE_KEYS >= MAX_ANNOUNCE_PAGES) return false
    const key = hashKey(cid)
    if (!this.#unsaved.has(key)) this.#size++
    // A copy, since a CID may be a view of the whole block that linked to it.
    this.#unsaved.set(key, CID.decode(new Uint8Array(cid.bytes)))
    return true
  }

  save(): Promise<void> {
    const saved = this.#lastSave.then(() => this.#writePages())
    this.#lastSave = saved.catch(() => {})
    return saved
  }

  /** Hands the oldest pages that nobody works on to `work`, and drops them once that has succeeded. */
  async takePage(work: (cids: CID[]) => Promise<unknown>, count = 1): Promise<void> {
    const pages = this.#pages.splice(0, count)
    for (const page of pages) this.#taken.add(page)
    try {
      if (pages.length > 0) await work((await Promise.all(pages.map((page) => this.#read(page)))).flat())
    } catch (error) {
      this.#pages.unshift(...pages.filter((page) => this.#taken.delete(page)))
      throw error
    }
    for (const page of pages) {
      if (!this.#taken.delete(page)) continue
      this.#size -= page.length
      await this.#datastore.delete(this.#keyOf(page))
    }
  }

  /** Takes all the pages that are there now, a sweep's batch at a time. */
  async drain(work: (cids: CID[]) => Promise<unknown>): Promise<void> {
    const count = sweepDefaults.batchKeys / ANNOUNCE_PAGE_KEYS
    for (let left = this.#pages.length; left > 0; left -= count) await this.takePage(work, count)
  }

  async clear(): Promise<number> {
    await this.save()
    const batch = this.#datastore.batch()
    let removed = 0
    for (const page of [...this.#taken, ...this.#pages.splice(0)]) {
      batch.delete(this.#keyOf(page))
      removed += page.length
    }
    this.#taken.clear()
    this.#size -= removed
    await batch.commit()
    return removed
  }

  async #writePages(): Promise<void> {
    for (let left = this.#unsaved.size; left > 0; left -= ANNOUNCE_PAGE_KEYS) {
      const entries = [...this.#unsaved.entries().take(ANNOUNCE_PAGE_KEYS)]
      const page = { number: this.#nextNumber++, length: entries.length }
      await this.#datastore.put(this.#keyOf(page), Buffer.concat(entries.map(([, cid]) => cid.bytes)))
      for (const [key] of entries) this.#unsaved.delete(key)
      this.#pages.push(page)
    }
  }

  /** A damaged page yields what can be read of it; the next renewal covers the rest. */
  async #read(page: Page): Promise<CID[]> {
    const cids: CID[] = []
    try {
      for (let rest = await this.#datastore.get(this.#keyOf(page)); rest.length > 0; ) {
        const [cid, after] = CID.decodeFirst(rest)
        cids.push(cid)
        rest = after
      }
      return cids
    } catch {
      return cids
    }
  }

  #keyOf({ number, length }: Page): Key {
    return new Key(`${this.#prefix}${number}-${length}`)
  }
}
