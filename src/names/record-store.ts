import { EventEmitter } from 'node:events'
import type { Datastore } from 'interface-datastore'
import { Semaphore } from '../common/flow/semaphore.ts'
import { nameDefaults } from '../defaults/names.ts'
import { IpnsName } from './ipns-name.ts'
import { JsonStore } from './json-store.ts'
import { decodeRecord, isExpired, isNewer, type NameRecord } from './record.ts'

/** A record that this node published, and the lifetime that each renewal gets. */
export interface OwnRecord {
  record: NameRecord
  lifetimeMs: number
  /** Made with no network and no record known, so the key may have a past elsewhere that it has yet to take up. */
  isBlind?: boolean
}

/** What a name's next record is made from. */
export interface Known {
  newest?: NameRecord
  own?: OwnRecord
  /** What the network has been found to hold since a blind record was made. */
  earlier?: NameRecord
}

const toText = (record: NameRecord): string => Buffer.from(record.bytes).toString('base64')
const fromText = (text: string): NameRecord => decodeRecord(Buffer.from(text, 'base64'))

/**
 * The newest record known of each name. One's own are kept for good, since their sequence numbers must never go back;
 * of other people's, the most recently changed. Emits `newer` when a name's record is replaced.
 */
export class RecordStore extends EventEmitter<{ newer: [IpnsName, NameRecord] }> {
  readonly #own: JsonStore<Omit<OwnRecord, 'record'> & { record: string }>
  readonly #seen: JsonStore<string>
  readonly #changing = new Semaphore(1)
  /** The names in the `seen` store, oldest first. */
  #seenNames: Set<string> | undefined

  constructor(datastore: Datastore) {
    super()
    this.#own = new JsonStore(datastore, 'own')
    this.#seen = new JsonStore(datastore, 'seen')
  }

  async own(name: IpnsName): Promise<OwnRecord | undefined> {
    const stored = await this.#own.get(name.toString())
    return stored && { ...stored, record: fromText(stored.record) }
  }

  async *allOwn(): AsyncGenerator<[IpnsName, OwnRecord]> {
    for await (const [name, stored] of this.#own.entries()) {
      yield [IpnsName.parse(name), { ...stored, record: fromText(stored.record) }]
    }
  }

  /** The newest record, unless it has expired. */
  async current(name: IpnsName): Promise<NameRecord | undefined> {
    const record = await this.#changing.run(() => this.#newest(name))
    return record && !isExpired(record) ? record : undefined
  }

  /**
   * Takes a verified record from elsewhere. Returns false if a newer one is known. One that was merely `overheard` does
   * not undo a blind record, and is kept for that to be laid over it.
   */
  offer(name: IpnsName, record: NameRecord, how: 'overheard' | 'given' = 'overheard'): Promise<boolean> {
    return this.#changing.run(async () => {
      const own = await this.own(name)
      if (own?.isBlind && how === 'overheard') return this.#noteEarlier(name, record, own)
      const known = await this.#newest(name)
      // Someone else's expired record bars nothing, or an owner who lost count could never publish again.
      if (known && (own || !isExpired(known)) && !isNewer(record, known)) return !isNewer(known, record)
      if (own) await this.#own.put(name.toString(), { record: toText(record), lifetimeMs: own.lifetimeMs })
      else await this.#remember(name.toString(), record)
      this.emit('newer', name, record)
      return true
    })
  }

  /** Stores as one's own what `sign` makes of the newest record, with no other change in between. */
  replace(name: IpnsName, sign: (known: Known) => Promise<OwnRecord>): Promise<NameRecord> {
    return this.#changing.run(async () => {
      const own = await this.own(name)
      const seen = own && !own.isBlind ? undefined : await this.#seenOf(name)
      const { record, ...rest } = await sign(own ? { own, newest: own.record, earlier: seen } : { newest: seen })
      await this.#own.put(name.toString(), { ...rest, record: toText(record) })
      this.emit('newer', name, record)
      return record
    })
  }

  async #newest(name: IpnsName): Promise<NameRecord | undefined> {
    return (await this.own(name))?.record ?? this.#seenOf(name)
  }

  async #seenOf(name: IpnsName): Promise<NameRecord | undefined> {
    const text = await this.#seen.get(name.toString())
    return text === undefined ? undefined : fromText(text)
  }

  async #noteEarlier(name: IpnsName, record: NameRecord, own: OwnRecord): Promise<boolean> {
    if (Buffer.compare(record.bytes, own.record.bytes) === 0) return true
    const earlier = await this.#seenOf(name)
    if (!earlier || isNewer(record, earlier)) await this.#remember(name.toString(), record)
    return !earlier || !isNewer(earlier, record)
  }

  async #remember(name: string, record: NameRecord): Promise<void> {
    this.#seenNames ??= new Set(await Array.fromAsync(this.#seen.entries(), ([seen]) => seen))
    await this.#seen.putUnsynced(name, toText(record))
    this.#seenNames.delete(name)
    this.#seenNames.add(name)
    for (const oldest of this.#seenNames) {
      if (this.#seenNames.size <= nameDefaults.rememberedRecords) break
      await this.#seen.delete(oldest)
      this.#seenNames.delete(oldest)
    }
  }
}
