import { crc32 } from 'node:zlib'
import type { AbortOptions, PeerId } from '@libp2p/interface'
import { Libp2pRecord } from '@libp2p/record'
import { BaseDatastore } from 'datastore-core'
import type { Datastore, Key, Pair, Query } from 'interface-datastore'
import { varint } from 'multiformats'
import { BarterError } from '../../common/errors.ts'
import {
  MAX_PROVIDER_RECORDS,
  MAX_PROVIDER_RECORDS_PER_PEER,
  MAX_PROVIDERS_READ,
  MAX_VALUE_RECORD_BYTES,
  MAX_VALUE_RECORDS,
  RECORD_LIFE_MS,
} from '../../defaults/routing.ts'
import type { RecordRules } from './values.ts'

export const RECORDS_PREFIX = '/dht'

type Selectors = RecordRules['selectors']

export interface RecordLimits {
  providers: number
  providersPerPeer: number
  values: number
}

const LIMITS: RecordLimits = {
  providers: MAX_PROVIDER_RECORDS,
  providersPerPeer: MAX_PROVIDER_RECORDS_PER_PEER,
  values: MAX_VALUE_RECORDS,
}

/** Peers are counted in this many buckets, so that the counts take no more memory as peers come and go. */
const PEER_BUCKETS = 65_536

class Counts {
  providers = 0
  values = 0
  readonly byPeer = new Uint32Array(PEER_BUCKETS)

  add(provider: string | undefined): void {
    if (provider === undefined) {
      this.values++
    } else {
      this.providers++
      this.byPeer[bucketOf(provider)] = this.of(provider) + 1
    }
  }

  of(provider: string): number {
    return this.byPeer[bucketOf(provider)] as number
  }
}

/**
 * The records held for others, under `/dht/NAME/provider/HASH/PEER` and `/dht/NAME/record/KEY`: within limits, expired
 * on time, and never replaced by an older one.
 */
export class RecordStore extends BaseDatastore {
  readonly #disk: Datastore
  readonly #self: string
  readonly #selectors: Selectors
  readonly #isKnown: (peer: string) => Promise<boolean>
  readonly #limits: RecordLimits
  #counts = new Counts()
  /** Value records are compared and written one at a time. */
  #lastValuePut: Promise<unknown> = Promise.resolve()

  constructor(
    disk: Datastore,
    init: { self: PeerId; selectors: Selectors; isKnown(peer: string): Promise<boolean>; limits?: RecordLimits },
  ) {
    super()
    this.#disk = disk
    this.#self = init.self.toString()
    this.#selectors = init.selectors
    this.#isKnown = init.isKnown
    this.#limits = init.limits ?? LIMITS
  }

  override put(key: Key, value: Uint8Array): Promise<Key> {
    const provider = providerIn(key)
    if (provider !== undefined) return this.#putProvider(key, value, provider)
    const done = this.#lastValuePut.then(() => this.#putValue(key, value))
    this.#lastValuePut = done.catch(() => {})
    return done
  }

  override async get(key: Key, options?: AbortOptions): Promise<Uint8Array> {
    return this.#disk.get(key, options)
  }

  override async delete(key: Key, options?: AbortOptions): Promise<void> {
    await this.#disk.delete(key, options)
  }

  /** The providers of one key. One that the peer store has forgotten has no address to give. */
  override async *query({ prefix }: Query, options?: AbortOptions): AsyncGenerator<Pair> {
    for await (const pair of this.#disk.query({ prefix: `${prefix}/`, limit: MAX_PROVIDERS_READ }, options)) {
      const provider = providerIn(pair.key)
      if (provider !== undefined && !isExpired(pair) && (await this.#isKnown(provider))) yield pair
    }
  }

  /** Removes expired records, and counts the others. */
  async sweep(signal: AbortSignal): Promise<void> {
    const counts = new Counts()
    for await (const pair of this.#disk.query({ prefix: `${RECORDS_PREFIX}/` }, { signal })) {
      const provider = providerIn(pair.key)
      if (isExpired(pair)) await this.#disk.delete(pair.key)
      else if (provider !== this.#self) counts.add(provider)
    }
    this.#counts = counts
  }

  async #putProvider(key: Key, value: Uint8Array, provider: string): Promise<Key> {
    if (provider !== this.#self && !(await this.#disk.has(key))) {
      const { providers, providersPerPeer } = this.#limits
      if (this.#counts.providers >= providers || this.#counts.of(provider) >= providersPerPeer) {
        throw new BarterError('limit', 'no room for more provider records')
      }
      this.#counts.add(provider)
    }
    return this.#disk.put(key, value)
  }

  async #putValue(key: Key, value: Uint8Array): Promise<Key> {
    if (value.length > MAX_VALUE_RECORD_BYTES) {
      throw new BarterError('limit', `a DHT record may have at most ${MAX_VALUE_RECORD_BYTES} bytes`)
    }
    if (await this.#disk.has(key)) {
      if (await this.#isWorse(value, await this.#disk.get(key)))
        throw new BarterError('failed', 'a newer record is held')
    } else {
      if (this.#counts.values >= this.#limits.values) throw new BarterError('limit', 'no room for more DHT records')
      this.#counts.add(undefined)
    }
    return this.#disk.put(key, value)
  }

  async #isWorse(offered: Uint8Array, held: Uint8Array): Promise<boolean> {
    const { key, value } = Libp2pRecord.deserialize(offered)
    const heldValue = Libp2pRecord.deserialize(held).value
    const select = this.#selectors[Buffer.from(key).toString('latin1').split('/')[1] ?? '']
    if (select === undefined || Buffer.compare(value, heldValue) === 0) return false
    return (await select(key, [value, heldValue])) !== 0
  }
}

function providerIn(key: Key): string | undefined {
  const [, , , kind, , provider] = key.toString().split('/')
  return kind === 'provider' ? provider : undefined
}

function isExpired({ key, value }: Pair): boolean {
  try {
    const storedAt = providerIn(key) ? varint.decode(value)[0] : Libp2pRecord.deserialize(value).timeReceived.getTime()
    return !(Date.now() - storedAt <= RECORD_LIFE_MS)
  } catch {
    return true
  }
}

function bucketOf(peer: string): number {
  return crc32(peer) % PEER_BUCKETS
}
