import { randomUUID } from 'node:crypto'
import { BarterError } from '../../common/errors.ts'
import { Semaphore } from '../../common/flow/semaphore.ts'
import { Turns } from '../../common/flow/turns.ts'
import type { Logger } from '../../common/logger.ts'
import { pinServerDefaults } from '../../defaults/pinning.ts'
import { BACKGROUND_PIN_STALL_MS } from '../../defaults/repo.ts'
import type { HostedPin, HostedPins } from '../../repo/hosted-pins.ts'
import type { Status } from '../api.ts'
import { fetchHosted, type HostedFetcher } from './fetch.ts'
import { entryTest, type Filter, hasMeta } from './filter.ts'
import { type Entry, Ledger } from './ledger.ts'

/** A pin as it stands. `bytes` is how far a pending one has come. */
export type Hosted = HostedPin & { status: Status }

export type Requested = Pick<HostedPin, 'cid' | 'name' | 'origins' | 'meta' | 'caller'>

export interface AccountParts {
  token: string
  records: HostedPins
  quota(): number
  log: Logger
}

/** One token's pins. It can reach no others, so every lookup is also the check of access. */
export class Account {
  readonly #parts: AccountParts
  readonly #ledger: Ledger
  readonly #turns = new Turns<Entry>({ atOnce: pinServerDefaults.fetchesPerToken, stallMs: BACKGROUND_PIN_STALL_MS })
  /** One request changes the pins at a time. A fetch is ended before its pin is touched. */
  readonly #changing = new Semaphore(1)
  #lastCreated = 0

  constructor(parts: AccountParts, entries: Entry[]) {
    this.#parts = parts
    this.#ledger = new Ledger(entries, parts.quota)
    for (const entry of this.#ledger.entries()) {
      this.#lastCreated = entry.created
      this.#resume(entry)
    }
  }

  get usedBytes(): number {
    return this.#ledger.usedBytes
  }

  start(fetcher: HostedFetcher): void {
    const parts = { ...this.#parts, ledger: this.#ledger, fetcher }
    this.#turns.start((entry, turn) => fetchHosted(parts, entry, turn))
  }

  stop(): Promise<void> {
    return this.#turns.stop()
  }

  counts(): Record<Status, number> {
    const counts = { queued: 0, pinning: 0, pinned: 0, failed: 0 }
    for (const entry of this.#ledger.entries()) counts[this.#statusOf(entry)]++
    return counts
  }

  async get(id: string): Promise<Hosted> {
    const entry = this.#entry(id)
    return (await this.#read(entry, this.#statusOf(entry))) ?? Promise.reject(noSuchPin())
  }

  /** The pins that match, newest first, each as the way to read it. */
  async find(filter: Filter, signal: AbortSignal): Promise<{ id: string; read(): Promise<Hosted | undefined> }[]> {
    const { statuses, meta } = filter
    const test = entryTest(filter)
    const found = []
    for (const entry of this.#ledger.entries().filter(test).toArray().reverse()) {
      const status = this.#statusOf(entry)
      if (statuses && !statuses.includes(status)) continue
      if (meta && !hasMeta((await this.#parts.records.get(entry.id))?.meta, meta)) continue
      if (meta) signal.throwIfAborted()
      found.push({ id: entry.id, read: (): Promise<Hosted | undefined> => this.#read(entry, status) })
    }
    return found
  }

  /** Returns when the request is on disk. */
  add(request: Requested): Promise<Hosted> {
    return this.#changing.run(() => this.#create(request))
  }

  /** What was whole under the old pin stays until the new one is, also if the new one fails or is replaced in turn. */
  replace(id: string, request: Requested): Promise<Hosted> {
    return this.#changing.run(() => {
      const entry = this.#entry(id)
      return this.#withoutFetches([entry], async () => {
        const pin = (await this.#parts.records.get(id)) as HostedPin
        return this.#create(request, { entry, pin })
      })
    })
  }

  /** Removes all of the pins, or none if one is not there. */
  remove(ids: readonly string[]): Promise<void> {
    return this.#changing.run(() => {
      const entries = ids.map((id) => this.#entry(id))
      return this.#withoutFetches(entries, async () => {
        await this.#parts.records.remove(ids)
        for (const entry of entries) this.#ledger.remove(entry)
      })
    })
  }

  async #create(request: Requested, old?: { entry: Entry; pin: HostedPin }): Promise<Hosted> {
    const { token, records } = this.#parts
    // Clients page by this time, so it never repeats, even when the clock is set back.
    this.#lastCreated = Math.max(Date.now(), this.#lastCreated + 1)
    const replaced = old?.pin.state === 'whole' ? { cid: old.pin.cid, bytes: old.pin.bytes ?? 0 } : old?.pin.replaced
    const pin: HostedPin = {
      ...request,
      id: randomUUID(),
      token,
      created: this.#lastCreated,
      state: 'pending',
      replaced,
    }
    this.#ledger.checkRoom(pin, old?.entry)
    await records.put(pin, old?.pin)
    if (old) this.#ledger.remove(old.entry)
    const entry = this.#ledger.add(pin)
    this.#resume(entry)
    return { ...pin, status: this.#statusOf(entry) }
  }

  async #withoutFetches<Result>(entries: Entry[], change: () => Promise<Result>): Promise<Result> {
    await Promise.all(entries.map((entry) => this.#turns.remove(entry)))
    try {
      return await change()
    } finally {
      for (const entry of entries) if (this.#ledger.get(entry.id)) this.#resume(entry)
    }
  }

  #resume(entry: Entry): void {
    if (entry.state === 'pending') this.#turns.add(entry)
  }

  #entry(id: string): Entry {
    const entry = this.#ledger.get(id)
    if (!entry) throw noSuchPin()
    return entry
  }

  #statusOf(entry: Entry): Status {
    if (entry.state === 'pending') return this.#turns.isRunning(entry) ? 'pinning' : 'queued'
    return entry.state === 'whole' ? 'pinned' : 'failed'
  }

  /** Undefined if it was removed meanwhile. */
  async #read(entry: Entry, status: Status): Promise<Hosted | undefined> {
    const pin = await this.#parts.records.get(entry.id)
    return pin && { ...pin, status, bytes: entry.dagBytes }
  }
}

function noSuchPin(): BarterError {
  return new BarterError('not-found', 'there is no pin with this requestid')
}
