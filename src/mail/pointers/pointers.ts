import { hash } from 'node:crypto'
import type { Datastore } from 'interface-datastore'
import { CID } from 'multiformats/cid'
import * as raw from 'multiformats/codecs/raw'
import * as Digest from 'multiformats/hashes/digest'
import { quote } from '../../common/content/ipfs-path.ts'
import { BarterError } from '../../common/errors.ts'
import { PeriodicTask } from '../../common/flow/periodic-task.ts'
import { Semaphore } from '../../common/flow/semaphore.ts'
import { orAborted } from '../../common/flow/until-aborted.ts'
import type { Logger } from '../../common/logger.ts'
import { mailLinkDefaults, pointerDefaults } from '../../defaults/mail.ts'
import type { Network } from '../../net/types.ts'
import { PointerQuery, PointerRecord } from '../generated/pointers.ts'
import { SMALL_FRAME_BYTES, serve } from '../link.ts'
import { Table } from '../table.ts'
import { KeyAnnouncer } from './announcer.ts'
import { checkedPath, checkedPurpose, expiryAfter } from './fields.ts'
import { keyOf, type PointerAddress } from './key.ts'
import { askForPointers, type FoundPointer, POINTERS_PROTOCOL, visitProviders } from './search.ts'

export const MAIL_PURPOSE = 'mail'
const ID_DIGITS = 16

export interface PointersInit {
  self: string
  datastore: Datastore
  /** Absent when offline: pointers are then only stored. */
  network: Network | undefined
  /** Throws when offline. */
  requireNetwork(): Network
  stopping: AbortSignal
  log: Logger
}

export interface PointerEntry {
  /** The DHT key, as a CID. */
  key: string
  path: string
  purpose: string
  expiresAt: number
}

export interface Pointer extends Omit<PointerEntry, 'expiresAt'> {
  id: string
  expiresAt: Date
  /** DHT servers that took the key's last announcement. */
  servers: number
}

export interface PublishPointerOptions {
  purpose?: string
  lifetimeMs?: number
  signal: AbortSignal
}

function idOf({ key, purpose, path }: PointerEntry): string {
  return hash('sha256', `${key} ${purpose} ${path}`).slice(0, ID_DIGITS)
}

/** The pointers that this node publishes, and the search for those of others. */
export class Pointers {
  readonly #init: PointersInit
  readonly #published: Table<PointerEntry>
  readonly #announcer: KeyAnnouncer | undefined
  readonly #writes = new Semaphore(1)
  readonly #started = new AsyncDisposableStack()
  #ofMail: () => Iterable<PointerEntry> = () => []
  #serving: Promise<void> | undefined

  private constructor(init: PointersInit) {
    this.#init = init
    this.#published = new Table(init.datastore, '/pointers/')
    this.#announcer = init.network && new KeyAnnouncer(init.network, init.stopping)
  }

  static async open(init: PointersInit): Promise<Pointers> {
    const pointers = new Pointers(init)
    await pointers.#published.load(init.log, ({ expiresAt }) => expiresAt)
    await pointers.#forgetExpired()
    if (pointers.#published.records.size > 0) await pointers.serve()
    return pointers
  }

  /** Stores the pointer, then announces it if online. Publishing the same again changes only its expiry. */
  async publish(to: PointerAddress, path: string, options: PublishPointerOptions): Promise<Pointer> {
    const { purpose = pointerDefaults.purpose, lifetimeMs, signal } = options
    if (purpose === MAIL_PURPOSE) throw new BarterError('bad-input', 'the purpose "mail" is kept for sealed messages')
    const entry = {
      key: keyOf(to).toString(),
      path: checkedPath(path),
      purpose: checkedPurpose(purpose),
      expiresAt: expiryAfter(lifetimeMs, pointerDefaults.longestLifetimeMs),
    }
    await this.#forgetExpired()
    await this.#writes.run(async () => {
      signal.throwIfAborted()
      const { records } = this.#published
      if (records.size >= pointerDefaults.published && !records.has(idOf(entry))) {
        throw new BarterError('limit', `at most ${pointerDefaults.published} pointers can be published`)
      }
      await this.#published.put(idOf(entry), entry)
    })
    await orAborted(this.announce(entry.key), signal)
    return this.#describe(entry)
  }

  /** Those of waiting mail too. */
  list(): Pointer[] {
    return this.#live().map((entry) => this.#describe(entry))
  }

  /** Removes all or none. */
  remove(ids: readonly string[]): Promise<void> {
    return this.#writes.run(async () => {
      const unknown = ids.find((id) => !this.#published.records.has(id))
      if (unknown === undefined) return this.#published.delete(ids)
      if (this.list().some(({ id }) => id === unknown)) {
        throw new BarterError('bad-input', `pointer ${unknown} belongs to a message, which its sender can cancel`)
      }
      throw new BarterError('not-found', `no pointer has the id ${quote(unknown)}`)
    })
  }

  /** Every pointer under the address's key, be it meant for that address or for another that shares the key. */
  async *find(
    to: PointerAddress,
    { purpose, signal: callerSignal }: { purpose?: string; signal: AbortSignal },
  ): AsyncGenerator<FoundPointer> {
    const { self, log, stopping } = this.#init
    const query = { key: keyOf(to), purpose, most: pointerDefaults.pointersPerProvider }
    if (purpose !== undefined) checkedPurpose(purpose)
    const network = this.#init.requireNetwork()
    for (const { path, purpose, expiresAt } of this.#under(query.key, query.purpose)) {
      yield { provider: self, path, purpose, expiresAt: new Date(expiresAt) }
    }
    const leaving = new AbortController()
    const { readable, writable } = new TransformStream<FoundPointer[], FoundPointer[]>()
    const writer = writable.getWriter()
    const search = visitProviders(
      { network, log },
      query.key,
      AbortSignal.any([callerSignal, stopping, leaving.signal]),
      async (provider, signal) => writer.write(await askForPointers(network, provider, query, signal)),
    )
    search.finally(() => writer.close()).catch(() => {})
    try {
      for await (const found of readable) yield* found
      await search
    } finally {
      leaving.abort()
    }
  }

  /** Mail keeps the records of its own pointers, so that a message and its pointer cannot part. */
  include(entries: () => Iterable<PointerEntry>): void {
    this.#ofMail = entries
  }

  /** Resolves with the number of DHT servers that hold the key's record. */
  async announce(key: string): Promise<number> {
    await this.serve()
    return this.#announcer?.announce(key) ?? 0
  }

  /** Begins to answer finders and to renew the announcements. A node that only searches does neither. */
  serve(): Promise<void> {
    this.#serving ??= this.#startServing()
    return this.#serving
  }

  async stop(): Promise<void> {
    await this.#serving?.catch(() => {})
    await this.#started.disposeAsync()
  }

  async #startServing(): Promise<void> {
    const { network, log, stopping } = this.#init
    if (!network || stopping.aborted) return
    const service = {
      protocol: POINTERS_PROTOCOL,
      answersOnce: true,
      requestBytes: () => SMALL_FRAME_BYTES,
      answer: (request: Uint8Array) => this.#answer(PointerQuery.decode(request)),
    }
    this.#started.use(await serve(network.libp2p, service, log))
    const keepUp = async (): Promise<void> => this.#announcer?.keepUp(new Set(this.#live().map(({ key }) => key)))
    this.#started.use(new PeriodicTask('announce pointers', mailLinkDefaults.tickMs, keepUp, log))
  }

  #answer({ key, purpose }: PointerQuery): Uint8Array[] {
    return this.#under(CID.createV1(raw.code, Digest.decode(key)), purpose || undefined).map((entry) =>
      PointerRecord.encode({ ...entry, expiresAt: BigInt(entry.expiresAt) }),
    )
  }

  #under(key: CID, purpose: string | undefined): PointerEntry[] {
    const text = key.toString()
    return this.#live().filter((entry) => entry.key === text && entry.purpose === (purpose ?? entry.purpose))
  }

  #live(): PointerEntry[] {
    const now = Date.now()
    return [...this.#published.records.values(), ...this.#ofMail()].filter(({ expiresAt }) => expiresAt > now)
  }

  #describe(entry: PointerEntry): Pointer {
    const { key, path, purpose, expiresAt } = entry
    const servers = this.#announcer?.servers(key) ?? 0
    return { id: idOf(entry), key, path, purpose, expiresAt: new Date(expiresAt), servers }
  }

  #forgetExpired(): Promise<void> {
    return this.#writes.run(() => {
      const expired = [...this.#published.records].filter(([, { expiresAt }]) => expiresAt <= Date.now())
      return this.#published.delete(expired.map(([id]) => id))
    })
  }
}
