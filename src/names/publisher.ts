import { BarterError } from '../common/errors.ts'
import { formatDuration } from '../common/text/units.ts'
import { nameDefaults } from '../defaults/names.ts'
import type { IpnsName } from './ipns-name.ts'
import type { NamedKey } from './keystore.ts'
import type { RecordLookup, RecordParts } from './lookup.ts'
import { type NameRecord, signRecord, verifyRecord } from './record.ts'
import type { Republisher } from './republisher.ts'

export interface SendOptions {
  signal: AbortSignal
  /** Store the record now, and give it to peers when there are some. */
  offline?: boolean
  /** Hears how many DHT servers took the record; undefined if none is known. */
  onSent?(servers: number | undefined): void
}

export interface PublishOptions extends SendOptions {
  lifetimeMs?: number
  ttlMs?: number
  sequence?: bigint
  v1Compatible?: boolean
}

const HIGHEST_SEQUENCE = 2n ** 64n - 1n

function checkTimes(lifetimeMs: number, ttlMs: number): void {
  if (lifetimeMs <= 0) throw new BarterError('bad-input', 'lifetime must be greater than zero, got 0s')
  if (lifetimeMs > nameDefaults.longestLifetimeMs) throw new BarterError('limit', 'lifetime must be at most 100 years')
  if (ttlMs > lifetimeMs) {
    const [ttl, lifetime] = [ttlMs, lifetimeMs].map(formatDuration)
    throw new BarterError('bad-input', `ttl (${ttl}) must not be greater than lifetime (${lifetime})`)
  }
}

function nextSequence(newest: NameRecord | undefined, wanted: bigint | undefined): bigint {
  const least = newest ? newest.sequence + 1n : 0n
  const sequence = wanted ?? least
  if (sequence < least)
    throw new BarterError('bad-input', 'sequence number must be greater than the current record sequence')
  if (sequence > HIGHEST_SEQUENCE) throw new BarterError('limit', 'sequence number must fit in 64 bits')
  return sequence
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
  async publish({ name, privateKey }: NamedKey, value: string, options: PublishOptions): Promise<NameRecord> {
    const { store, routing } = this.#parts
    const { signal, offline, lifetimeMs = this.#defaultLifetimeMs, v1Compatible = true } = options
    const ttlMs = options.ttlMs ?? Math.min(nameDefaults.ttlMs, lifetimeMs)
    checkTimes(lifetimeMs, ttlMs)
    if (!offline && routing) {
      // The key may have been used elsewhere, and a record with a lower number would lose to that one.
      await this.#lookup.ask(name, { signal, timeoutMs: nameDefaults.ownNameLookupMs, impatient: true })
    }
    const record = await store.replace(name, async (newest) => {
      const sequence = nextSequence(newest, options.sequence)
      return { record: await signRecord(privateKey, { value, sequence, lifetimeMs, ttlMs, v1Compatible }), lifetimeMs }
    })
    this.#republisher.keepAlive(name, { record, lifetimeMs })
    const servers = offline ? undefined : await this.#republisher.send(name, signal)
    options.onSent?.(servers)
    return record
  }

  /** Stores and passes on a record that was signed elsewhere. */
  async put(name: IpnsName, bytes: Uint8Array, options: SendOptions): Promise<NameRecord> {
    const { signal, offline } = options
    const record = await verifyRecord(name.routingKey, bytes)
    if (!(await this.#parts.store.offer(name, record))) {
      throw new BarterError('bad-input', `a newer record is known than this one, whose sequence is ${record.sequence}`)
    }
    const servers = offline ? undefined : await this.#republisher.send(name, signal)
    options.onSent?.(servers)
    return record
  }
}
