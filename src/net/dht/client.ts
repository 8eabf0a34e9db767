import { EventEmitter, on } from 'node:events'
import type { Libp2p, PeerId, PeerInfo } from '@libp2p/interface'
import { bytesKey } from '../../common/content/keys.ts'
import { dhtDefaults, sweepDefaults } from '../../defaults/dht.ts'
import { systemClock } from '../clock.ts'
import type { DhtMessage, DhtPeer } from '../generated/dht.ts'
import { type AcceptsAddress, type Contact, contactOf, fromWire, messageTypes, toWire } from './contact.ts'
import { closestTo, positionOf } from './keyspace.ts'
import { type LookupResult, lookUp } from './lookup.ts'
import { encodeMessage, type Question, Rpc } from './rpc.ts'
import type { Table } from './table.ts'
import { type RecordRules, recordOf, valueIn } from './values.ts'

export interface ClientParts {
  libp2p: Libp2p
  protocol: string
  table: Table
  rules: RecordRules | undefined
  accepts: AcceptsAddress
  onAnswer(server: PeerInfo): void
  onSilence(server: Contact): void
}

type OnAnswer = (answer: DhtMessage) => unknown

/** The questions that this node puts to one DHT. */
export class DhtClient {
  readonly rpc: Rpc
  readonly #parts: ClientParts
  readonly #selfName: string

  constructor(parts: ClientParts) {
    this.#parts = parts
    this.rpc = new Rpc(parts.libp2p, parts.protocol)
    this.#selfName = bytesKey(parts.libp2p.peerId.toMultihash().bytes)
  }

  /** This node as a provider. Servers drop a record without an address, so there is none until it has one. */
  ownRecord(): DhtPeer | undefined {
    const { libp2p, accepts } = this.#parts
    const multiaddrs = libp2p.getMultiaddrs().filter(accepts)
    return multiaddrs.length > 0 ? toWire({ id: libp2p.peerId, multiaddrs }) : undefined
  }

  /** `near` are servers to begin with, beside those of the table. */
  closest(key: Uint8Array, signal: AbortSignal, near: Contact[] = []): Promise<LookupResult> {
    return this.#walk({ type: messageTypes.findNode, key }, dhtDefaults.walkWidth, signal, undefined, near)
  }

  providers(key: Uint8Array, signal: AbortSignal): AsyncGenerator<PeerInfo> {
    return this.#search({ type: messageTypes.getProviders, key }, signal, ({ providers }) => this.#read(providers))
  }

  peer(id: PeerId, signal: AbortSignal): AsyncGenerator<PeerInfo> {
    const key = id.toMultihash().bytes
    return this.#search({ type: messageTypes.findNode, key }, signal, ({ closer }) =>
      this.#read(closer.filter((peer) => Buffer.compare(peer.id, key) === 0)),
    )
  }

  values(key: Uint8Array, signal: AbortSignal): AsyncGenerator<Uint8Array> {
    const read = async ({ record }: DhtMessage): Promise<Uint8Array[]> => {
      const value = await valueIn(this.#parts.rules, key, record)
      return value ? [value] : []
    }
    return this.#search({ type: messageTypes.getValue, key }, signal, read, dhtDefaults.walkWidth)
  }

  /** Gives the number of servers that took the value. */
  put(key: Uint8Array, value: Uint8Array, signal: AbortSignal): Promise<number> {
    const question = { type: messageTypes.putValue, key, record: recordOf(key, value) }
    // A refusal says nothing against the server, which may hold a newer record.
    return this.#countClosest(key, signal, async (server) =>
      Boolean(await this.rpc.ask(this.#infoOf(server), question, signal)),
    )
  }

  /** Gives the number of servers that have read the announcement. */
  async provide(key: Uint8Array, signal: AbortSignal): Promise<number> {
    return this.ownRecord()
      ? this.#countClosest(key, signal, async (server) => (await this.announce(server, [key], signal)) > 0)
      : 0
  }

  /** How many of the closest servers name this node as a provider. */
  async holders(key: Uint8Array, signal: AbortSignal): Promise<{ holding: number; asked: number }> {
    let asked = 0
    const holding = await this.#countClosest(key, signal, async (server) => {
      const { providers } = await this.ask(server, { type: messageTypes.getProviders, key }, signal)
      asked++
      return providers.some(({ id }) => bytesKey(id) === this.#selfName)
    })
    return { holding, asked }
  }

  /**
   * Sends a server many keys over one stream, and gives how many of them, from the first on, it has read. `pause` is
   * awaited before each part.
   */
  async announce(
    server: Contact,
    keys: Uint8Array[],
    signal: AbortSignal,
    pause?: () => Promise<void>,
  ): Promise<number> {
    let read = 0
    try {
      for (let own = this.ownRecord(); own && read < keys.length; own = this.ownRecord()) {
        await pause?.()
        // Protobufs may be joined, so the part that all messages share is encoded once.
        const shared = encodeMessage({ type: messageTypes.addProvider, key: new Uint8Array(), providers: [own] })
        const some = keys.slice(read, read + sweepDefaults.keysPerReceipt)
        const messages = some.map((key) => Buffer.concat([shared, encodeMessage({ key })]))
        await this.ask(server, { type: messageTypes.findNode, key: server.id }, signal, messages)
        read += some.length
      }
    } catch {
      signal.throwIfAborted()
    }
    return read
  }

  /** The outcome goes into the table. */
  async ask(server: Contact, question: Question, signal: AbortSignal, before?: Uint8Array[]): Promise<DhtMessage> {
    try {
      const info = this.#infoOf(server)
      const answer = await this.rpc.ask(info, question, signal, before)
      this.#parts.onAnswer(info)
      return answer
    } catch (error) {
      if (!signal.aborted) this.#parts.onSilence(server)
      throw error
    }
  }

  #infoOf(server: Contact): PeerInfo {
    const info = fromWire(server, this.#parts.accepts)
    if (!info) throw new Error('not a peer id')
    return info
  }

  #read(peers: DhtPeer[]): PeerInfo[] {
    return peers.slice(0, dhtDefaults.providers).flatMap((peer) => fromWire(peer, this.#parts.accepts) ?? [])
  }

  async #countClosest(
    key: Uint8Array,
    signal: AbortSignal,
    holds: (server: Contact) => Promise<boolean>,
  ): Promise<number> {
    const { servers } = await this.closest(key, signal)
    const outcomes = await Promise.all(
      servers.slice(0, dhtDefaults.replicas).map((server) => holds(server).catch(() => false)),
    )
    signal.throwIfAborted()
    return outcomes.filter(Boolean).length
  }

  #walk(
    question: Question,
    width: number,
    signal: AbortSignal,
    onAnswer?: OnAnswer,
    near: Contact[] = [],
  ): Promise<LookupResult> {
    const { table } = this.#parts
    const target = positionOf(question.key)
    // If all have failed, this machine may have been offline.
    const seeds = closestTo(
      target,
      [...(table.hasLive ? table.live : table.entries), ...near],
      3 * dhtDefaults.replicas,
    )
    const ask = async (server: Contact, asking: AbortSignal): Promise<Contact[]> => {
      const answer = await this.ask(server, question, asking)
      await onAnswer?.(answer)
      const closer = answer.closer.slice(0, dhtDefaults.replicas + 1).map(contactOf)
      return closer.filter(({ name, addresses }) => name !== this.#selfName && addresses.length > 0)
    }
    return lookUp({ target, seeds, width, ask, clock: systemClock, signal })
  }

  /** Yields what `pick` finds in each answer, as it comes. The look-up ends when the caller leaves. */
  async *#search<Item>(
    question: Question,
    signal: AbortSignal,
    pick: (answer: DhtMessage) => Item[] | Promise<Item[]>,
    width: number = dhtDefaults.searchWidth,
  ): AsyncGenerator<Item> {
    const [found, leaving] = [new EventEmitter(), new AbortController()]
    const batches = on(found, 'items', { close: ['end'] })
    const onAnswer = async (answer: DhtMessage): Promise<boolean> => found.emit('items', await pick(answer))
    const end = (): boolean => found.emit('end')
    this.#walk(question, width, AbortSignal.any([signal, leaving.signal]), onAnswer).then(end, end)
    try {
      for await (const [items] of batches) yield* items as Item[]
      signal.throwIfAborted()
    } finally {
      leaving.abort()
    }
  }
}
