import { setMaxListeners } from 'node:events'
import type { Libp2p, PeerId, PeerInfo } from '@libp2p/interface'
import merge from 'it-merge'
import type { CID } from 'multiformats/cid'
import { BarterError, messageOf } from '../../common/errors.ts'
import type { Logger } from '../../common/logger.ts'
import type { RoutingMethod } from '../../config/sections/routing.ts'
import { dhtDefaults } from '../../defaults/dht.ts'
import { DHT_JOIN_WAIT_MS, DHT_QUERY_MS } from '../../defaults/routing.ts'
import { fromWire } from '../dht/contact.ts'
import type { Dht } from '../dht/dht.ts'
import type { Dhts } from '../dht/dhts.ts'
import { checkValue, type RecordRules } from '../dht/values.ts'
import type { Routing } from '../types.ts'
import type { DelegatedRouter } from './delegated.ts'

type Source<Item> = (signal: AbortSignal) => AsyncIterable<Item>

interface RouterInit {
  libp2p: Libp2p
  dhts: Dhts
  delegates: DelegatedRouter[]
  rules: RecordRules | undefined
  /** Whether this node is a provider itself. */
  provides(cid: CID): Promise<boolean>
  log: Logger
}

/** Asks the DHTs and the delegated routers at once. One that fails leaves the others to answer. */
export class Router implements Routing {
  readonly #init: RouterInit

  constructor(init: RouterInit) {
    this.#init = init
  }

  hasPeers(): boolean {
    return this.#init.dhts.joined.length > 0 || this.#init.delegates.some((router) => router.dealsInRecords)
  }

  async *findProviders(cid: CID, signal: AbortSignal): AsyncGenerator<PeerInfo> {
    const { libp2p, delegates, provides } = this.#init
    const key = cid.multihash.bytes
    const seen = new Set<string>()
    if (await provides(cid)) {
      seen.add(libp2p.peerId.toString())
      yield { id: libp2p.peerId, multiaddrs: libp2p.getMultiaddrs() }
    }
    const sources = [
      ...this.#onDhts('find-providers', async function* ({ server, client }, signal) {
        yield* await server.providersOf(key)
        yield* client.providers(key, signal)
      }),
      ...delegates.map((router) => (signal: AbortSignal) => router.findProviders(cid, signal)),
    ]
    const remembered = new Set<string>()
    for await (const provider of this.#askAll(sources, signal)) {
      // Twenty servers name the same providers, though not all with an address.
      const told = `${provider.id} ${provider.multiaddrs}`
      if (!remembered.has(told)) await this.#remember(provider)
      remembered.add(told)
      if (seen.has(provider.id.toString())) continue
      seen.add(provider.id.toString())
      yield provider
    }
  }

  async findPeer(id: PeerId, signal: AbortSignal): Promise<PeerInfo> {
    const { libp2p, delegates } = this.#init
    if (libp2p.getConnections(id).length > 0) return libp2p.peerStore.getInfo(id)
    const sources = [
      ...this.#onDhts('find-peers', ({ client }, signal) => client.peer(id, signal)),
      ...delegates.map((router) => (signal: AbortSignal) => router.findPeer(id, signal)),
    ]
    const known = new Set((await libp2p.peerStore.getInfo(id).catch(() => undefined))?.multiaddrs.map(String))
    let found: PeerInfo | undefined
    for await (const peer of this.#askAll(sources, signal)) {
      if (!peer.id.equals(id) || peer.multiaddrs.length === 0) continue
      found = peer
      // Whoever looks for a peer has no use for the addresses that it has, unless no server knows better.
      if (peer.multiaddrs.some((address) => !known.has(address.toString()))) break
    }
    if (!found) throw new BarterError('not-found', 'routing: not found')
    await this.#remember(found)
    return found
  }

  async closestPeers(key: Uint8Array, signal: AbortSignal): Promise<PeerInfo[]> {
    const { servers = [] } = (await this.#init.dhts.joined[0]?.client.closest(key, signal)) ?? {}
    return servers.slice(0, dhtDefaults.replicas).flatMap((server) => fromWire(server, () => true) ?? [])
  }

  provide(cid: CID, signal: AbortSignal): Promise<number> {
    const sources = this.#onDhts('provide', async function* ({ client }, signal) {
      yield await client.provide(cid.multihash.bytes, signal)
    })
    return this.#count(sources, signal)
  }

  async putRecord(key: Uint8Array, value: Uint8Array, signal: AbortSignal): Promise<number> {
    await checkValue(this.#init.rules, key, value)
    const onDhts = this.#onDhts('put-ipns', async function* ({ client, server }, signal) {
      // This node may be among the closest itself. It keeps a newer record that it has.
      await server.hold(key, value).catch(() => {})
      yield await client.put(key, value, signal)
    })
    const onRouters = this.#init.delegates.map(
      (router): Source<number> =>
        async function* (signal) {
          yield Number(await router.putRecord(key, value, signal))
        },
    )
    return this.#count([...onDhts, ...onRouters], signal)
  }

  getRecords(key: Uint8Array, signal: AbortSignal): AsyncIterable<Uint8Array> {
    const { delegates, rules } = this.#init
    const onDhts = this.#onDhts('get-ipns', async function* ({ server, client }, signal) {
      const held = await server.valueOf(key)
      if (held) yield held
      yield* client.values(key, signal)
    })
    const onRouters = delegates.map(
      (router): Source<Uint8Array> =>
        async function* (signal) {
          for await (const record of router.getRecords(key, signal)) {
            await checkValue(rules, key, record)
            yield record
          }
        },
    )
    return this.#askAll([...onDhts, ...onRouters], signal)
  }

  async #count(sources: Source<number>[], signal: AbortSignal): Promise<number> {
    return (await Array.fromAsync(this.#askAll(sources, signal))).reduce((sum, count) => sum + count, 0)
  }

  #onDhts<Item>(method: RoutingMethod, query: (dht: Dht, signal: AbortSignal) => AsyncIterable<Item>): Source<Item>[] {
    const untilJoined = (signal: AbortSignal): Promise<void> => this.#untilNewPeerJoined(signal)
    return this.#init.dhts.usedFor(method).map(
      (dht) =>
        async function* (signal) {
          await untilJoined(signal)
          yield* query(dht, signal)
        },
    )
  }

  async *#askAll<Item>(sources: Source<Item>[], callerSignal: AbortSignal): AsyncGenerator<Item> {
    const ending = new AbortController()
    const timer = setTimeout(() => ending.abort(), DHT_QUERY_MS)
    const signal = AbortSignal.any([callerSignal, ending.signal])
    setMaxListeners(0, signal)
    const { log } = this.#init
    async function* untilFailure(source: Source<Item>): AsyncGenerator<Item> {
      try {
        yield* source(signal)
      } catch (error) {
        if (!signal.aborted) log.debug({ reason: messageOf(error) }, 'a routing query failed')
      }
    }
    const items = sources.length > 0 ? merge(...sources.map(untilFailure)) : undefined
    try {
      // Not `yield*`, which would wait for the sources to end before they are told to.
      for (let item = await items?.next(); item && !item.done; item = await items?.next()) yield item.value
      callerSignal.throwIfAborted()
    } finally {
      clearTimeout(timer)
      ending.abort()
      void items?.return(undefined).catch(() => {})
    }
  }

  /** A peer enters the table a few round trips after it is dialled, and a query right after a start or a connect needs it. */
  async #untilNewPeerJoined(signal: AbortSignal): Promise<void> {
    const { libp2p, dhts } = this.#init
    if (dhts.joined.length > 0) return
    const opened = libp2p.getConnections().map(({ timeline }) => timeline.upgraded ?? timeline.open)
    const newest = libp2p.getDialQueue().length > 0 ? Date.now() : Math.max(0, ...opened)
    const waitMs = Math.ceil(newest + DHT_JOIN_WAIT_MS - Date.now())
    if (waitMs > 0) await dhts.nextJoin(AbortSignal.any([signal, AbortSignal.timeout(waitMs)])).catch(() => {})
  }

  async #remember({ id, multiaddrs }: PeerInfo): Promise<void> {
    const { libp2p } = this.#init
    if (multiaddrs.length > 0 && !id.equals(libp2p.peerId)) await libp2p.peerStore.merge(id, { multiaddrs })
  }
}
