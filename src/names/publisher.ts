import { BarterError } from '../common/errors.ts'
import { formatDuration } from '../common/text/units.ts'
import { nameDefaults } from '../defaults/names.ts'
import type { IpnsName } from './ipns-name.ts'
import type { NamedKey } from './keystore.ts'
import type { RecordLookup, RecordParts } from './lookup.ts'
import { type NameRecord, signRecord, verifyRecord } from './record.ts'
import type { Known, OwnRecord } from './record-store.ts'
import type { Republisher } from './republisher.ts'
import { type Change, changed, layOver, nextSequence } from './succession.ts'

export interface SendOptions {
  signal: AbortSignal
  /** Store the record now, and give it to peers when there are some. */
  offline?: boolean
  /** Hears how many DHT servers took the record; undefined if none is known. */
  onSent?(servers: number | undefined): void
}

export interface PutOptions extends SendOptions {
  /**
   * How it must compare with the name's current record: `newer` as the DHT judges it, unless another is given; of a
   * `higher` sequence number, after a lookup; or `any` way, though the newer of the two is still the one that counts.
   */
  rank?: 'newer' | 'higher' | 'any'
}

export interface PublishOptions extends SendOptions {
  /** Change this further root, in place of the main value. The lifetime and TTL then stay, unless they are given. */
  alt?: string
  lifetimeMs?: number
  ttlMs?: number
  sequence?: bigint
  v1Compatible?: boolean
}

function checkTimes(lifetimeMs: number, ttlMs: number): void {
  if (lifetimeMs <= 0) throw new BarterError('bad-input', 'lifetime must be greater than zero, got 0s')
  if (lifetimeMs > nameDefaults.longestLifetimeMs) throw new BarterError('limit', 'lifetime must be at most 100 years')
  if (ttlMs > lifetimeMs) {
    const [ttl, lifetime] = [ttlMs, lifetimeMs].map(formatDuration)
    throw new BarterError('bad-input', `ttl (${ttl}) must not be greater than lifetime (${lifetime})`)
  }
}

/** Signs records and gives them to the network. */
export class Publisher {
  readonly #parts: RecordParts
  readonly #lookup: RecordLookup
  readonly #republisher: Republisher
  readonly #defaultLifetimeMs: number

  constructor(parts: RecordParts, lookup: RecordLookup, republisher: Republisher, defaultLifetimeMs: number) {
    this.#parts = parts
    this.#lookup = lookup
    this.#republisher = republisher
    this.#defaultLifetimeMs = defaultLifetimeMs
  }

  /** The record is on disk when this returns. If no peer takes it now, it is offered again later. */
  publish(key: NamedKey, value: string, options: PublishOptions): Promise<NameRecord> {
    return this.#change(key, { alt: options.alt, value }, options)
  }

  removeAlt(key: NamedKey, alt: string, options: SendOptions): Promise<NameRecord> {
    return this.#change(key, { alt }, options)
  }

  /** Stores and passes on a record that was signed elsewhere. */
  async put(name: IpnsName, bytes: Uint8Array, options: PutOptions): Promise<NameRecord> {
    const record = await verifyRecord(name.routingKey, bytes)
    if (options.rank === 'higher') await this.#checkAdvance(name, record, options)
    if (!(await this.#parts.store.offer(name, record, 'given')) && options.rank !== 'any') {
      throw new BarterError('bad-input', `a newer record is known than this one, whose sequence is ${record.sequence}`)
    }
    await this.#send(name, options)
    return record
  }

  async #change(key: NamedKey, change: Change, options: PublishOptions): Promise<NameRecord> {
    const { name, privateKey } = key
    const { store } = this.#parts
    // A mistake is reported before the network is waited for.
    if (change.alt === undefined) this.#timesOf(options, {})
    const own = await store.own(name)
    // The key may have been used elsewhere, and a record with a lower number would lose to that one.
    const timeoutMs = own && !own.isBlind ? nameDefaults.ownNameLookupMs : nameDefaults.firstRecordLookupMs
    const wasHeard = await this.#ask(name, timeoutMs, options)
    let made!: OwnRecord
    await store.replace(name, async (known) => {
      const { newest, earlier } = known
      const standing = newest && earlier ? layOver(newest, earlier) : newest
      const times = this.#timesOf(options, change.alt === undefined ? {} : known)
      const record = await signRecord(privateKey, {
        ...changed(standing, change),
        ...times,
        sequence: nextSequence(standing, options.sequence),
        v1Compatible: options.v1Compatible ?? true,
      })
      const knowsPast = wasHeard || earlier || (newest && !known.own?.isBlind) || options.sequence !== undefined
      made = { record, lifetimeMs: times.lifetimeMs, isBlind: knowsPast ? undefined : true }
      return made
    })
    this.#republisher.keepAlive(name, made)
    await this.#send(name, options)
    return made.record
  }

  #timesOf(options: PublishOptions, { own, newest }: Known): { lifetimeMs: number; ttlMs: number } {
    const lifetimeMs = options.lifetimeMs ?? own?.lifetimeMs ?? this.#defaultLifetimeMs
    const ttlMs = options.ttlMs ?? Math.min(newest?.ttlMs ?? nameDefaults.ttlMs, lifetimeMs)
    checkTimes(lifetimeMs, ttlMs)
    return { lifetimeMs, ttlMs }
  }

  async #checkAdvance(name: IpnsName, record: NameRecord, options: SendOptions): Promise<void> {
    await this.#ask(name, nameDefaults.ownNameLookupMs, options)
    const known = await this.#parts.store.current(name)
    if (!known || known.sequence < record.sequence || Buffer.compare(known.bytes, record.bytes) === 0) return
    const sequences = `existing IPNS record has sequence ${known.sequence} >= new record sequence ${record.sequence}`
    throw new BarterError('bad-input', `${sequences}, use 'barter name put --force' to skip this check`)
  }

  /** Has the store learn what the network holds. Returns whether there was anyone to ask. */
  async #ask(name: IpnsName, timeoutMs: number, { signal, offline }: SendOptions): Promise<boolean> {
    const { routing, updates } = this.#parts
    if (offline || !routing) return false
    await this.#lookup.ask(name, { signal, timeoutMs, impatient: true })
    // Over pubsub the record goes out at once, and another holder of the key may build on it.
    return routing.hasPeers() || updates !== undefined
  }

  async #send(name: IpnsName, { signal, offline, onSent }: SendOptions): Promise<void> {
    const servers = offline ? undefined : await this.#republisher.send(name, signal)
    onSent?.(servers)
  }
}
