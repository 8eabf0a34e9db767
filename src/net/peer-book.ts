import { NotFoundError, type PeerId } from '@libp2p/interface'
import { BaseDatastore } from 'datastore-core'
import { type Datastore, Key, type Pair } from 'interface-datastore'
import { PEER_BOOK_BYTES } from '../defaults/network.ts'

/** Where libp2p's peer store keeps its entries. */
const PREFIX = '/peers/'

/** What an entry takes on the heap beside its bytes. */
const ENTRY_OVERHEAD_BYTES = 256

/**
 * The datastore that libp2p is given. Its peer store reads and writes an entry for every stream, and Kubo opens a
 * stream for every block, so entries live in memory, within a bound, and reach the disk only when `save` is called.
 */
export class PeerBook extends BaseDatastore {
  readonly #disk: Datastore
  /** Our own entry is never forgotten, and never saved, as it is made anew at each start. */
  readonly #ownKey: string
  /** Least recently written first. */
  readonly #entries = new Map<string, Uint8Array>()
  readonly #saved = new Set<string>()
  readonly #changed = new Set<string>()
  #bytes = 0

  constructor(disk: Datastore, self: PeerId) {
    super()
    this.#disk = disk
    this.#ownKey = `${PREFIX}${self.toCID()}`
  }

  async load(): Promise<void> {
    for await (const { key, value } of this.#disk.query({ prefix: PREFIX })) {
      this.#saved.add(key.toString())
      this.put(key, value)
      this.#changed.delete(key.toString())
    }
  }

  async save(): Promise<void> {
    const batch = this.#disk.batch()
    for (const name of this.#changed) {
      const value = this.#entries.get(name)
      if (value === undefined) {
        batch.delete(new Key(name))
        this.#saved.delete(name)
      } else {
        batch.put(new Key(name), value)
        this.#saved.add(name)
      }
    }
    this.#changed.clear()
    await batch.commit()
  }

  override put(key: Key, value: Uint8Array): Key {
    const name = key.toString()
    this.#remove(name)
    // A copy, since the value may be a small part of a pooled buffer.
    this.#entries.set(name, new Uint8Array(value))
    this.#bytes += value.length + ENTRY_OVERHEAD_BYTES
    if (name.startsWith(PREFIX) && name !== this.#ownKey) this.#changed.add(name)
    for (const oldest of this.#entries.keys()) {
      if (this.#bytes <= PEER_BOOK_BYTES) break
      if (oldest !== this.#ownKey) this.#remove(oldest)
    }
    return key
  }

  override get(key: Key): Uint8Array {
    const value = this.#entries.get(key.toString())
    if (value === undefined) throw new NotFoundError()
    return value
  }

  override has(key: Key): boolean {
    return this.#entries.has(key.toString())
  }

  override delete(key: Key): void {
    this.#remove(key.toString())
  }

  override *_all(): Generator<Pair> {
    for (const [name, value] of [...this.#entries]) yield { key: new Key(name), value }
  }

  override *_allKeys(): Generator<Key> {
    for (const { key } of this._all()) yield key
  }

  #remove(name: string): void {
    const value = this.#entries.get(name)
    if (value === undefined) return
    this.#entries.delete(name)
    this.#bytes -= value.length + ENTRY_OVERHEAD_BYTES
    if (this.#saved.has(name)) this.#changed.add(name)
    else this.#changed.delete(name)
  }
}
