import { setImmediate } from 'node:timers/promises'
import type { Connection, Libp2p, PeerId, PeerInfo, Stream } from '@libp2p/interface'
import { peerIdFromString } from '@libp2p/peer-id'
import { Key } from 'interface-datastore'
import { varint } from 'multiformats'
import { base32 } from 'multiformats/bases/base32'
import { BarterError } from '../../common/errors.ts'
import { dhtDefaults } from '../../defaults/dht.ts'
import { withFrames } from '../frames.ts'
import { DhtMessage, type DhtPeer } from '../generated/dht.ts'
import { type AcceptsAddress, fromWire, messageTypes, peerIdOf, toWire } from './contact.ts'
import { positionOf } from './keyspace.ts'
import { RECORDS_PREFIX, type RecordStore } from './record-store.ts'
import { encodeMessage, type Question } from './rpc.ts'
import type { Table } from './table.ts'
import { type RecordRules, recordOf, valueIn } from './values.ts'

export interface ServerParts {
  libp2p: Libp2p
  name: string
  table: Table
  records: RecordStore
  rules: RecordRules | undefined
  accepts: AcceptsAddress
  /** Whether this node names itself as a provider of a multihash. */
  offers(key: Uint8Array): Promise<boolean>
}

const MESSAGES_PER_TURN = 64

/** Answers the DHT's questions from the table and the records held. */
export class DhtServer {
  readonly #parts: ServerParts
  /** The addresses last noted for the peer of a connection, which come again with each of its keys. */
  readonly #noted = new WeakMap<Connection, Buffer>()

  constructor(parts: ServerParts) {
    this.#parts = parts
  }

  serve(stream: Stream, connection: Connection): Promise<void> {
    const idle = new AbortController()
    const timer = setTimeout(() => idle.abort(), dhtDefaults.servedStreamMs).unref()
    return withFrames(stream, dhtDefaults.questionBytes, async (frames) => {
      for (let count = 1, frame = await frames.next(idle.signal); frame; frame = await frames.next(idle.signal)) {
        timer.refresh()
        const answer = await this.#answer(DhtMessage.decode(frame), connection)
        if (answer) await frames.send([encodeMessage(answer)], idle.signal)
        if (count++ % MESSAGES_PER_TURN === 0) await setImmediate()
      }
    }).finally(() => clearTimeout(timer))
  }

  async providersOf(key: Uint8Array): Promise<PeerInfo[]> {
    const pairs = this.#parts.records.query({ prefix: this.#keyOf('provider', key) })
    const ids = await Array.fromAsync(pairs, (pair) => peerIdFromString(pair.key.baseNamespace()))
    return Promise.all(ids.filter((id) => !id.equals(this.#parts.libp2p.peerId)).map((id) => this.#infoOf(id)))
  }

  async valueOf(key: Uint8Array): Promise<Uint8Array | undefined> {
    const record = await this.#parts.records.get(new Key(this.#keyOf('record', key))).catch(() => undefined)
    return valueIn(this.#parts.rules, key, record)
  }

  /** The value must have been checked. */
  async hold(key: Uint8Array, value: Uint8Array): Promise<void> {
    await this.#parts.records.put(new Key(this.#keyOf('record', key)), recordOf(key, value))
  }

  async #answer(message: DhtMessage, connection: Connection): Promise<Question | undefined> {
    const { type, key } = message
    if (type === messageTypes.ping) return { type, key }
    if (key.length === 0 || key.length > dhtDefaults.keyBytes) throw new BarterError('bad-input', 'not a key')
    if (type === messageTypes.addProvider) return void (await this.#addProvider(message, connection))
    if (type === messageTypes.putValue) {
      const value = await valueIn(this.#parts.rules, key, message.record)
      if (!value) throw new BarterError('bad-input', 'not a valid record')
      await this.hold(key, value)
      return { type, key, record: message.record }
    }

    const asker = connection.remotePeer.toMultihash().bytes
    const closer: DhtPeer[] = this.#parts.table
      .closest(positionOf(key), dhtDefaults.replicas + 1)
      .filter(({ id }) => Buffer.compare(id, asker) !== 0)
      .slice(0, dhtDefaults.replicas)
    if (type === messageTypes.getValue) {
      const value = await this.valueOf(key)
      return { type, key, closer, record: value && recordOf(key, value) }
    }
    if (type === messageTypes.getProviders) {
      const self = (await this.#parts.offers(key)) ? [await this.#infoOf(this.#parts.libp2p.peerId)] : []
      return { type, key, closer, providers: [...self, ...(await this.providersOf(key))].map(toWire) }
    }
    if (type !== messageTypes.findNode) throw new BarterError('bad-input', 'an unknown question')
    // The peer that is sought need not be a server.
    const id = peerIdOf(key)
    const sought = id && (await this.#infoOf(id))
    const others = closer.filter((peer) => Buffer.compare(peer.id, key) !== 0)
    return { type, key, closer: sought?.multiaddrs.length ? [toWire(sought), ...others] : closer }
  }

  async #addProvider({ key, providers: [provider] }: DhtMessage, connection: Connection): Promise<void> {
    const { libp2p, records, accepts } = this.#parts
    const { remotePeer } = connection
    if (!provider || Buffer.compare(provider.id, remotePeer.toMultihash().bytes) !== 0) return
    const stated = Buffer.concat(provider.addresses)
    if (!this.#noted.get(connection)?.equals(stated)) {
      const multiaddrs = fromWire(provider, accepts)?.multiaddrs ?? []
      if (multiaddrs.length === 0) return
      await libp2p.peerStore.merge(remotePeer, { multiaddrs })
      this.#noted.set(connection, stated)
    }
    const now = Date.now()
    await records.put(
      new Key(`${this.#keyOf('provider', key)}/${remotePeer}`),
      varint.encodeTo(now, new Uint8Array(varint.encodingLength(now))),
    )
  }

  async #infoOf(id: PeerId): Promise<PeerInfo> {
    const { libp2p, accepts } = this.#parts
    const known = id.equals(libp2p.peerId)
      ? libp2p.getMultiaddrs()
      : (await libp2p.peerStore.getInfo(id).catch(() => undefined))?.multiaddrs
    return { id, multiaddrs: known?.filter(accepts) ?? [] }
  }

  #keyOf(kind: 'provider' | 'record', key: Uint8Array): string {
    return `${RECORDS_PREFIX}/${this.#parts.name}/${kind}/${base32.baseEncode(key)}`
  }
}
