import type { PeerId, PeerInfo } from '@libp2p/interface'
import { base36 } from 'multiformats/bases/base36'
import { CID } from 'multiformats/cid'
import { decode as decodeMultihash } from 'multiformats/hashes/digest'
import { multiaddrFromText } from '../../common/content/peer-text.ts'
import { BarterError } from '../../common/errors.ts'
import { agentVersion } from '../../common/version.ts'
import { routingPlan } from '../../config/routing-plan.ts'
import type { Config } from '../../config/schema.ts'
import type { RoutingMethod } from '../../config/sections/routing.ts'
import {
  PUBLIC_DHT_ROUTER,
  PUBLIC_INDEXER,
  retrievalDefaults,
  routingApiDefaults,
} from '../../defaults/http-routing.ts'
import { nameDefaults } from '../../defaults/names.ts'
import { parsePeerId } from '../addresses.ts'
import { originOf } from '../gateway-address.ts'
import { BUSY_STATUSES, retryAfterMs } from '../retry-after.ts'

const NDJSON = 'application/x-ndjson'
const IPNS_RECORD = 'application/vnd.ipfs.ipns-record'
const IPNS_PREFIX = '/ipns/'
const LIBP2P_KEY = 0x72
const BITSWAP = 'transport-bitswap'
const GATEWAY = 'transport-ipfs-gateway-http'

const DELEGATING_TYPES = ['auto', 'autoclient', 'delegated']

type Question = 'providers' | 'peers'

/** What a router is asked unless its URL, as in Kubo, ends in one of the API's paths. */
const USUAL_METHODS: RoutingMethod[] = ['find-providers', 'find-peers']
const METHODS_BY_PATH = new Map<string, RoutingMethod[]>([
  ['providers', ['find-providers']],
  ['peers', ['find-peers']],
  ['ipns', ['get-ipns']],
])

/** What `auto` stands for. In a private swarm it names none, so that no CID leaves it. */
export function autoRouterUrls({ Type }: Config['Routing'], isPrivateSwarm: boolean): string[] {
  return isPrivateSwarm ? [] : [PUBLIC_INDEXER, ...(Type === 'delegated' ? [PUBLIC_DHT_ROUTER] : [])]
}

/** What `auto` stands for among the publishers: only a node without a DHT needs one. */
export function autoPublisherUrls({ Type }: Config['Routing'], isPrivateSwarm: boolean): string[] {
  return Type === 'delegated' && !isPrivateSwarm ? [PUBLIC_DHT_ROUTER] : []
}

export function withAuto(urls: string[], auto: string[]): string[] {
  return [...new Set(urls.flatMap((url) => (url === 'auto' ? auto : url)))]
}

/** The routers of `Ipns.DelegatedPublishers`. They are read too, since a new record must outrank the one they hold. */
export function publishersOf({ Routing, Ipns }: Config, isPrivateSwarm: boolean): DelegatedRouter[] {
  const urls = withAuto(Ipns.DelegatedPublishers, autoPublisherUrls(Routing, isPrivateSwarm))
  return urls.map((url) => new DelegatedRouter(url, ['get-ipns', 'put-ipns']))
}

/** All the HTTP routers that `Routing.Type` puts to use. */
export function delegatesOf(config: Config, isPrivateSwarm: boolean): DelegatedRouter[] {
  const { endpoints } = routingPlan(config.Routing)
  return [
    ...routerUrlsOf(config.Routing, isPrivateSwarm).map((url) => new DelegatedRouter(url, endpoints.get(url))),
    ...(DELEGATING_TYPES.includes(config.Routing.Type) ? publishersOf(config, isPrivateSwarm) : []),
  ]
}

/** The URLs of the routers that are asked. */
export function routerUrlsOf(settings: Config['Routing'], isPrivateSwarm: boolean): string[] {
  if (!DELEGATING_TYPES.includes(settings.Type)) return [...routingPlan(settings).endpoints.keys()]
  return withAuto(settings.DelegatedRouters, autoRouterUrls(settings, isPrivateSwarm))
}

/** The name in a DHT key, if it is that of an IPNS record. */
function nameIn(key: Uint8Array): string | undefined {
  if (Buffer.from(key.subarray(0, IPNS_PREFIX.length)).toString() !== IPNS_PREFIX) return undefined
  return CID.createV1(LIBP2P_KEY, decodeMultihash(key.subarray(IPNS_PREFIX.length))).toString(base36)
}

/**
 * A client of the Delegated Routing V1 HTTP API. Helia's client (9.0.2) will not do: it ends an answer at one bad
 * line, drops a provider for one address of an unknown kind, and reads an answer of any size into memory.
 */
export class DelegatedRouter {
  readonly #base: string
  readonly #methods: RoutingMethod[]
  #pausedUntil = 0

  constructor(url: string, methods?: RoutingMethod[]) {
    this.#base = `${url.replace(/(\/routing\/v1.*|\/+)$/, '')}/routing/v1`
    const path = /\/routing\/v1\/(\w+)/.exec(url)?.[1]
    this.#methods = methods ?? (path === undefined ? USUAL_METHODS : (METHODS_BY_PATH.get(path) ?? []))
  }

  get dealsInRecords(): boolean {
    return this.#methods.includes('get-ipns') || this.takesRecords
  }

  get takesRecords(): boolean {
    return this.#methods.includes('put-ipns')
  }

  /** The record as the router has it, unchecked. */
  async *getRecords(key: Uint8Array, signal: AbortSignal): AsyncGenerator<Uint8Array> {
    const name = nameIn(key)
    if (name === undefined || !this.#methods.includes('get-ipns')) return
    const response = await this.#request(`ipns/${name}`, { accept: IPNS_RECORD }, signal)
    // "No record" may come as a 200 of another type.
    if (!response?.headers.get('content-type')?.startsWith(IPNS_RECORD)) return void (await response?.body?.cancel())
    yield Buffer.concat(await Array.fromAsync(this.#limited(response.body ?? [], nameDefaults.recordBytes)))
  }

  /** Resolves with whether the router took the record. */
  async putRecord(key: Uint8Array, record: Uint8Array, signal: AbortSignal): Promise<boolean> {
    const name = nameIn(key)
    if (name === undefined || !this.takesRecords) return false
    const response = await this.#request(`ipns/${name}`, { 'content-type': IPNS_RECORD }, signal, record)
    await response?.body?.cancel()
    return response !== undefined
  }

  findProviders(cid: CID, signal: AbortSignal): AsyncIterable<PeerInfo> {
    return this.#ask('providers', cid.toV1(), signal)
  }

  findPeer(id: PeerId, signal: AbortSignal): AsyncIterable<PeerInfo> {
    return this.#ask('peers', id.toCID(), signal)
  }

  /** A good answer, or nothing for a 404. With a body it is a PUT. */
  async #request(
    path: string,
    headers: Record<string, string>,
    callerSignal: AbortSignal,
    body?: Uint8Array,
  ): Promise<Response | undefined> {
    if (performance.now() < this.#pausedUntil) throw new BarterError('failed', `${this.#base} has asked for a pause`)
    const response = await send(new URL(`${this.#base}/${path}`), {
      method: body ? 'PUT' : 'GET',
      headers: { ...headers, 'user-agent': agentVersion },
      body: body && Buffer.from(body),
      signal: AbortSignal.any([callerSignal, AbortSignal.timeout(routingApiDefaults.requestMs)]),
    })
    if (response.ok) return response
    await response.body?.cancel()
    if (response.status === 404) return undefined
    if (BUSY_STATUSES.includes(response.status)) {
      const pauseMs = retryAfterMs(response.headers.get('retry-after'), response.headers.get('date'))
      this.#pausedUntil = performance.now() + (pauseMs ?? retrievalDefaults.minPauseMs)
    }
    throw new BarterError('failed', `${this.#base} answered ${response.status}`)
  }

  async *#ask(question: Question, key: CID, signal: AbortSignal): AsyncGenerator<PeerInfo> {
    if (!this.#methods.includes(`find-${question}`)) return
    const response = await this.#request(`${question}/${key}`, { accept: `${NDJSON}, application/json` }, signal)
    if (!response?.body) return
    const { headers, body } = response
    const lines = this.#linesOf(body)
    if (headers.get('content-type')?.startsWith(NDJSON)) {
      for await (const line of lines) yield* unlessInvalid(() => peerIn(JSON.parse(line), question))
    } else {
      const answer = JSON.parse((await Array.fromAsync(lines)).join('\n'))
      const records = answer[question === 'peers' ? 'Peers' : 'Providers'] ?? []
      for (const record of records) yield* unlessInvalid(() => peerIn(record, question))
    }
  }

  async *#limited(
    body: AsyncIterable<Uint8Array> | Iterable<Uint8Array>,
    maxBytes: number,
  ): AsyncGenerator<Uint8Array> {
    let bytes = 0
    for await (const chunk of body) {
      bytes += chunk.length
      if (bytes > maxBytes) throw new BarterError('limit', `${this.#base} answered with more than ${maxBytes} bytes`)
      yield chunk
    }
  }

  async *#linesOf(body: AsyncIterable<Uint8Array>): AsyncGenerator<string> {
    const decoder = new TextDecoder()
    let rest = ''
    for await (const chunk of this.#limited(body, routingApiDefaults.answerBytes)) {
      const lines = decoder.decode(chunk, { stream: true }).split('\n')
      lines[0] = rest + lines[0]
      rest = lines.pop() as string
      yield* lines
    }
    yield rest
  }
}

/** Follows a redirect only on the host that was configured, as from http to https. */
async function send(
  url: URL,
  init: RequestInit,
  redirectsLeft: number = routingApiDefaults.redirects,
): Promise<Response> {
  const response = await fetch(url, { ...init, redirect: 'manual' })
  const location = response.status >= 300 && response.status < 400 ? response.headers.get('location') : null
  const next = location === null ? null : URL.parse(location, url.href)
  if (next?.hostname !== url.hostname || redirectsLeft === 0) return response
  await response.body?.cancel()
  return send(next, init, redirectsLeft - 1)
}

interface PeerRecord {
  ID: string
  Addrs?: string[] | null
  Protocols?: string[] | null
  /** In the schemas that came before `peer`. */
  Protocol?: string
}

/** Nothing for a provider that offers neither Bitswap nor a gateway, and for a gateway alone only those addresses. */
function peerIn({ ID, Addrs, Protocols, Protocol }: PeerRecord, question: Question): PeerInfo[] {
  const protocols = Protocols ?? (Protocol ? [Protocol] : [])
  const id = parsePeerId(ID)
  const multiaddrs = (Addrs ?? []).flatMap((text) => unlessInvalid(() => [multiaddrFromText(text)]))
  const mayHaveBitswap = protocols.length === 0 || protocols.includes(BITSWAP) || protocols.includes('unknown')
  if (question === 'peers' || mayHaveBitswap) return [{ id, multiaddrs }]
  const gateways = protocols.includes(GATEWAY) ? multiaddrs.filter((address) => originOf(address)) : []
  return gateways.length > 0 ? [{ id, multiaddrs: gateways }] : []
}

function unlessInvalid<Item>(read: () => Item[]): Item[] {
  try {
    return read()
  } catch {
    return []
  }
}
