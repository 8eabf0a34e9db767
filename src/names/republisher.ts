import { messageOf } from '../common/errors.ts'
import { nameDefaults } from '../defaults/names.ts'
import type { IpnsName } from './ipns-name.ts'
import type { RecordLookup, RecordParts } from './lookup.ts'
import { signRecord } from './record.ts'
import type { OwnRecord } from './record-store.ts'
import { layOver, nextSequence } from './succession.ts'

/** When a record is next signed again, and next put on the DHT. Infinity while that is under way. */
interface Upkeep {
  name: IpnsName
  lifetimeMs: number
  renewAt: number
  putAt: number
}

function renewalOf({ record, lifetimeMs }: OwnRecord): number {
  return record.expiresAt - lifetimeMs / 2
}

/** Keeps this node's records alive for as long as their keys are here. It goes by the wall clock, as expiry does. */
export class Republisher {
  readonly #parts: RecordParts
  readonly #lookup: RecordLookup
  readonly #periodMs: number
  readonly #upkeep = new Map<string, Upkeep>()
  #checks: NodeJS.Timeout | undefined
  #puts = 0

  constructor(parts: RecordParts, lookup: RecordLookup, periodMs: number) {
    this.#parts = parts
    this.#lookup = lookup
    this.#periodMs = periodMs
    // A record that was signed elsewhere ends at a time of its own, and a renewal must neither miss nor advance that.
    parts.store.on('newer', (name, record) => {
      const upkeep = this.#upkeep.get(name.toString())
      if (upkeep) upkeep.renewAt = renewalOf({ record, lifetimeMs: upkeep.lifetimeMs })
    })
  }

  async start(): Promise<void> {
    for await (const [name, own] of this.#parts.store.allOwn()) {
      this.keepAlive(name, own)
      this.#parts.updates?.subscribe(name)
    }
  }

  stop(): void {
    clearInterval(this.#checks)
  }

  /** Takes charge of a record that the DHT has yet to get. */
  keepAlive(name: IpnsName, { record, lifetimeMs }: OwnRecord): void {
    if (!this.#parts.routing || this.#parts.stopping.aborted) return
    this.#upkeep.set(name.toString(), { name, lifetimeMs, renewAt: renewalOf({ record, lifetimeMs }), putAt: 0 })
    this.#checks ??= setInterval(() => this.#check(), nameDefaults.republishCheckMs).unref()
  }

  /** Gives a name's current record to the network now. Resolves with how many DHT servers took it, if any is known. */
  async send(name: IpnsName, signal: AbortSignal): Promise<number | undefined> {
    const { routing, updates } = this.#parts
    const upkeep = this.#upkeep.get(name.toString()) ?? { name, lifetimeMs: 0, renewAt: Infinity, putAt: 0 }
    const [, peers] = await Promise.all([
      updates?.broadcast(name),
      routing?.hasPeers() ? this.#put(upkeep, signal) : undefined,
    ])
    return peers
  }

  #check(): void {
    const { routing, stopping } = this.#parts
    const now = Date.now()
    for (const upkeep of this.#upkeep.values()) {
      if (now >= upkeep.renewAt) void this.#renew(upkeep)
      else if (now >= upkeep.putAt && this.#puts < nameDefaults.parallelPuts && routing?.hasPeers()) {
        void this.#put(upkeep, stopping)
      }
    }
  }

  async #renew(upkeep: Upkeep): Promise<void> {
    const { store, keys, updates } = this.#parts
    const { name } = upkeep
    upkeep.renewAt = Infinity
    try {
      const key = await keys.keyOf(name)
      if (!key) return void this.#upkeep.delete(name.toString())
      await store.replace(name, async (known) => {
        const own = known.own as OwnRecord
        return { ...own, record: await signRecord(key.privateKey, { ...own.record, lifetimeMs: own.lifetimeMs }) }
      })
      this.keepAlive(name, (await store.own(name)) as OwnRecord)
      await updates?.broadcast(name)
    } catch (error) {
      this.#warn(name, error)
      upkeep.renewAt = Date.now() + nameDefaults.putRetryMs
    }
  }

  async #put(upkeep: Upkeep, signal: AbortSignal): Promise<number> {
    const { store, routing } = this.#parts
    const { name } = upkeep
    upkeep.putAt = Infinity
    this.#puts++
    try {
      if ((await store.own(name))?.isBlind) await this.#catchUp(name, signal)
      const record = await store.current(name)
      const limited = AbortSignal.any([signal, AbortSignal.timeout(nameDefaults.dhtTimeoutMs)])
      const peers = record && (await routing?.putRecord(name.routingKey, record.bytes, limited))
      if (!peers) throw new Error('no peer took the record')
      upkeep.putAt = Date.now() + this.#periodMs
      return peers
    } catch (error) {
      this.#warn(name, error)
      upkeep.putAt = Date.now() + nameDefaults.putRetryMs
      return 0
    } finally {
      this.#puts--
    }
  }

  /** Signs a blind record again, above whatever the network holds for its key, and with the roots of that. */
  async #catchUp(name: IpnsName, signal: AbortSignal): Promise<void> {
    const { store, keys, updates } = this.#parts
    const key = await keys.keyOf(name)
    if (!key) return
    await this.#lookup.ask(name, { signal, timeoutMs: nameDefaults.firstRecordLookupMs, impatient: true })
    await store.replace(name, async ({ own, earlier }) => {
      const { record, lifetimeMs } = own as OwnRecord
      if (!earlier) return { record, lifetimeMs }
      const standing = layOver(record, earlier)
      const fields = { ...record, ...standing, sequence: nextSequence(standing), lifetimeMs }
      return { record: await signRecord(key.privateKey, fields), lifetimeMs }
    })
    await updates?.broadcast(name)
  }

  #warn(name: IpnsName, error: unknown): void {
    const { log, stopping } = this.#parts
    if (!stopping.aborted) log.warn({ name: name.toString(), error: messageOf(error) }, 'could not publish a record')
  }
}
