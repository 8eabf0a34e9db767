import { type Libp2p, NotFoundError, type PeerId, type PeerStore } from '@libp2p/interface'
import { BaseDatastore } from 'datastore-core'
import { type Datastore, Key, type Pair } from 'interface-datastore'
import { ADDRESSES_PER_PEER, PEER_ADDRESS_LIFE_MS, PEER_BOOK_BYTES } from '../defaults/network.ts'

/** Where libp2p's peer store keeps its entries. */
const PREFIX = '/peers/'

/** What an entry takes on the heap beside its bytes. */
const ENTRY_OVERHEAD_BYTES = 256

const keyOf = (peer: PeerId): string => `${PREFIX}${peer.toCID()}`

/**
 * The datastore that libp2p is given. Its peer store reads and writes an entry for every stream, and Kubo opens a
 * stream for every block, so entries live in memory, within a bound, and reach the disk only when `save` is called.
 * A peer is forgotten when it has been neither connected nor heard of for a long time.
 */
export class PeerBook extends BaseDatastore {
  readonly #disk: Datastore
  /** Our own entry is never forgotten, and never saved, as it is made anew at each start. */
  readonly #ownKey: string
  /** Least recently written first. */
  readonly #entries = new Map<string, { value: Uint8Array; heardAt: number }>()
  readonly #saved = new Set<string>()
  readonly #changed = new Set<string>()
  readonly #connected = new Set<string>()
  #bytes = 0

  constructor(disk: Datastore, self: PeerId) {
    super()
    this.#disk = disk
    this.#ownKey = keyOf(self)
  }

  async load(): Promise<void> {
    for await (const { key, value } of this.#disk.query({ prefix: PREFIX })) {
      this.#saved.add(key.toString())
      this.put(key, value)
      this.#changed.delete(key.toString())
    }
  }

  watch(libp2p: Libp2p): void {
    libp2p.addEventListener('peer:connect', ({ detail }) => void this.#connected.add(keyOf(detail)))
    libp2p.addEventListener('peer:disconnect', ({ detail }) => {
      const name = keyOf(detail)
      const entry = this.#entries.get(name)
      this.#connected.delete(name)
      if (entry && this.#entries.delete(name)) this.#entries.set(name, { ...entry, heardAt: Date.now() })
    })
  }

  async save(): Promise<void> {
    this.#forgetWhile((heardAt) => Date.now() - heardAt > PEER_ADDRESS_LIFE_MS)
    const batch = this.#disk.batch()
    for (const name of this.#changed) {
      const value = this.#entries.get(name)?.value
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
    this.#entries.set(name, { value: new Uint8Array(value), heardAt: Date.now() })
    this.#bytes += value.length + ENTRY_OVERHEAD_BYTES
    if (name.startsWith(PREFIX) && name !== this.#ownKey) this.#changed.add(name)
    this.#forgetWhile(() => this.#bytes > PEER_BOOK_BYTES)
    return key
  }

  override get(key: Key): Uint8Array {
    const value = this.#entries.get(key.toString())?.value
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
    for (const [name, { value }] of [...this.#entries]) yield { key: new Key(name), value }
  }

  override *_allKeys(): Generator<Key> {
    for (const { key } of this._all()) yield key
  }

  #forgetWhile(isDue: (heardAt: number) => boolean): void {
    for (const [name, { heardAt }] of this.#entries) {
      if (name === this.#ownKey || this.#connected.has(name)) continue
      if (!isDue(heardAt)) return
      this.#remove(name)
    }
  }

  #remove(name: string): void {
    const value = this.#entries.get(name)?.value
    if (value === undefined) return
    this.#entries.delete(name)
    this.#bytes -= value.length + ENTRY_OVERHEAD_BYTES
    if (this.#saved.has(name)) this.#changed.add(name)
    else this.#changed.delete(name)
  }
}

/** Addresses pile up as others tell of a peer that moves, and libp2p's own bound would keep the oldest. */
export function keepNewestAddresses(peerStore: PeerStore, self: PeerId): void {
  const merge = peerStore.merge.bind(peerStore)
  peerStore.merge = async (id, data, options) => {
    const merged = await merge(id, data, options)
    if (!data.multiaddrs || merged.addresses.length <= ADDRESSES_PER_PEER || id.equals(self)) return merged
    const signed = merged.addresses.filter(({ isCertified }) => isCertified).slice(0, ADDRESSES_PER_PEER)
    return peerStore.patch(id, { addresses: signed, multiaddrs: data.multiaddrs.slice(0, ADDRESSES_PER_PEER) }, options)
  }
}
