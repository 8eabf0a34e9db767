import { EventEmitter, once, setMaxListeners } from 'node:events'
import type { Libp2p, PeerId, PeerInfo } from '@libp2p/interface'
import type { QueryEvent } from '@libp2p/kad-dht'
import merge from 'it-merge'
import type { CID } from 'multiformats/cid'
import { BarterError, messageOf } from '../../common/errors.ts'
import type { Logger } from '../../common/logger.ts'
import { DHT_JOIN_WAIT_MS, DHT_QUERY_MS } from '../../defaults/routing.ts'
import type { Routing } from '../types.ts'
import type { DelegatedRouter } from './delegated.ts'
import type { Dht } from './dht.ts'

type Source<Item> = (signal: AbortSignal) => AsyncIterable<Item>

/** Asks the DHTs and the delegated routers at once. One that fails leaves the others to answer. */
export class Router implements Routing {
  readonly #libp2p: Libp2p
  readonly #dhts: Dht[]
  readonly #delegates: DelegatedRouter[]
  readonly #log: Logger
  readonly #stopping: AbortSignal
  readonly #joins = new EventEmitter().setMaxListeners(0)

  constructor(libp2p: Libp2p, init: { dhts: Dht[]; delegates: DelegatedRouter[]; log: Logger; stopping: AbortSignal }) {
    this.#libp2p = libp2p
    this.#dhts = init.dhts
    this.#delegates = init.delegates
    this.#log = init.log
    this.#stopping = init.stopping
    for (const dht of this.#dhts) dht.routingTable.addEventListener('peer:add', () => this.#onTableGrew(dht))
  }

  hasPeers(): boolean {
    return this.#dhts.some(hasPeers)
  }

  /** Resolves when a peer next joins a DHT table. */
  async nextPeer(signal: AbortSignal): Promise<void> {
    await once(this.#joins, 'peer', { signal })
  }

  async *findProviders(cid: CID, signal: AbortSignal): AsyncGenerator<PeerInfo> {
    const seen = new Set<string>()
    const sources = [
      ...this.#onDhts(
        (dht, signal) => dht.findProviders(cid, { signal }),
        (event) => (event.name === 'PROVIDER' ? event.providers : []),
      ),
      ...this.#delegates.map((router) => (signal: AbortSignal) => router.findProviders(cid, signal)),
    ]
    for await (const provider of this.#askAll(sources, signal)) {
      await this.#remember(provider)
      if (seen.has(provider.id.toString())) continue
      seen.add(provider.id.toString())
      yield provider
    }
  }

  async findPeer(id: PeerId, signal: AbortSignal): Promise<PeerInfo> {
    if (this.#libp2p.getConnections(id).length > 0) return this.#libp2p.peerStore.getInfo(id)
    const sources = [
      ...this.#onDhts(
        (dht, signal) => dht.findPeer(id, { signal, useCache: false }),
        (event) => (event.name === 'FINAL_PEER' ? [event.peer] : []),
      ),
      ...this.#delegates.map((router) => (signal: AbortSignal) => router.findPeer(id, signal)),
    ]
    for await (const peer of this.#askAll(sources, signal)) {
      if (!peer.id.equals(id) || peer.multiaddrs.length === 0) continue
      await this.#remember(peer)
      return peer
    }
    throw new BarterError('not-found', 'routing: not found')
  }

  provide(cid: CID, signal: AbortSignal): Promise<number> {
    return this.#countAnswers('ADD_PROVIDER', (dht, signal) => dht.provide(cid, { signal }), signal)
  }

  putRecord(key: Uint8Array, value: Uint8Array, signal: AbortSignal): Promise<number> {
    return this.#countAnswers('PUT_VALUE', (dht, signal) => dht.put(key, value, { signal }), signal)
  }

  getRecords(key: Uint8Array, signal: AbortSignal): AsyncIterable<Uint8Array> {
    const valuesIn = (event: QueryEvent): Uint8Array[] => {
      if (event.name === 'PEER_RESPONSE' && event.messageName === 'GET_VALUE' && event.record)
        return [event.record.value]
      return event.name === 'VALUE' && event.from.equals(this.#libp2p.peerId) ? [event.value] : []
    }
    return this.#askAll(
      this.#onDhts((dht, signal) => dht.get(key, { signal }), valuesIn),
      signal,
    )
  }

  async #countAnswers(
    messageName: string,
    query: (dht: Dht, signal: AbortSignal) => AsyncIterable<QueryEvent>,
    signal: AbortSignal,
  ): Promise<number> {
    const sources = this.#onDhts(
      (dht, signal) => (hasPeers(dht) ? query(dht, signal) : []),
      (event) => (event.name === 'PEER_RESPONSE' && event.messageName === messageName ? [event.from] : []),
    )
    return (await Array.fromAsync(this.#askAll(sources, signal))).length
  }

  #onDhts<Item>(
    query: (dht: Dht, signal: AbortSignal) => AsyncIterable<QueryEvent> | QueryEvent[],
    pick: (event: QueryEvent) => Item[],
  ): Source<Item>[] {
    const untilJoined = (signal: AbortSignal): Promise<void> => this.#untilNewPeerJoined(signal)
    return this.#dhts.map(
      (dht) =>
        async function* (signal) {
          await untilJoined(signal)
          for await (const event of query(dht, signal)) yield* pick(event)
        },
    )
  }

  async *#askAll<Item>(sources: Source<Item>[], callerSignal: AbortSignal): AsyncGenerator<Item> {
    const ending = new AbortController()
    const timer = setTimeout(() => ending.abort(), DHT_QUERY_MS)
    const signal = AbortSignal.any([callerSignal, ending.signal])
    setMaxListeners(0, signal)
    const log = this.#log
    async function* untilFailure(source: Source<Item>): AsyncGenerator<Item> {
      try {
        yield* source(signal)
      } catch (error) {
        if (!signal.aborted) log.debug({ reason: messageOf(error) }, 'a routing query failed')
      }
    }
    try {
      if (sources.length > 0) yield* merge(...sources.map(untilFailure))
      callerSignal.throwIfAborted()
    } finally {
      clearTimeout(timer)
      ending.abort()
    }
  }

  /** A peer enters the table a few round trips after it connects, and a query right after `swarm connect` needs it. */
  async #untilNewPeerJoined(signal: AbortSignal): Promise<void> {
    if (this.hasPeers()) return
    const newest = Math.max(
      0,
      ...this.#libp2p.getConnections().map(({ timeline }) => timeline.upgraded ?? timeline.open),
    )
    const waitMs = Math.ceil(newest + DHT_JOIN_WAIT_MS - Date.now())
    if (waitMs > 0) await this.nextPeer(AbortSignal.any([signal, AbortSignal.timeout(waitMs)])).catch(() => {})
  }

  async #remember({ id, multiaddrs }: PeerInfo): Promise<void> {
    if (multiaddrs.length > 0 && !id.equals(this.#libp2p.peerId)) await this.#libp2p.peerStore.merge(id, { multiaddrs })
  }

  #onTableGrew(dht: Dht): void {
    if (!hasPeers(dht)) return
    this.#joins.emit('peer')
    if (dht.routingTable.size > 1) return
    // The library looks for our neighbours only every five minutes, which is late for a node's first peer.
    const self = this.#libp2p.peerId.toMultihash().bytes
    Array.fromAsync(this.#askAll([(signal) => dht.getClosestPeers(self, { signal })], this.#stopping)).catch(() => {})
  }
}

function hasPeers(dht: Dht): boolean {
  return dht.routingTable.size > 0
}
