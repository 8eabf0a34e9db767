import type { PeerId, PeerInfo } from '@libp2p/interface'
import type { CID } from 'multiformats/cid'
import { multiaddrFromText } from '../../common/content/peer-text.ts'
import { BarterError } from '../../common/errors.ts'
import { agentVersion } from '../../common/version.ts'
import type { Config } from '../../config/schema.ts'
import {
  PUBLIC_DHT_ROUTER,
  PUBLIC_INDEXER,
  retrievalDefaults,
  routingApiDefaults,
} from '../../defaults/http-routing.ts'
import { parsePeerId } from '../addresses.ts'
import { originOf } from '../gateway-address.ts'
import { BUSY_STATUSES, retryAfterMs } from '../retry-after.ts'

const NDJSON = 'application/x-ndjson'
const BITSWAP = 'transport-bitswap'
const GATEWAY = 'transport-ipfs-gateway-http'

type Question = 'providers' | 'peers'

/** The URLs of the routers that are asked. In a private swarm `auto` names none, so that no CID leaves it. */
export function routerUrlsOf({ Type, DelegatedRouters }: Config['Routing'], isPrivateSwarm: boolean): string[] {
  if (!['auto', 'autoclient', 'delegated'].includes(Type)) return []
  const auto = isPrivateSwarm ? [] : [PUBLIC_INDEXER, ...(Type === 'delegated' ? [PUBLIC_DHT_ROUTER] : [])]
  return [...new Set(DelegatedRouters.flatMap((url) => (url === 'auto' ? auto : url)))]
}

/**
 * A client of the Delegated Routing V1 HTTP API. Helia's client (9.0.2) will not do: it ends an answer at one bad
 * line, drops a provider for one address of an unknown kind, and reads an answer of any size into memory.
 */
export class DelegatedRouter {
  readonly #base: string
  /** As in Kubo, a URL that ends in one of the API's paths is asked only that. */
  readonly #onlyQuestion: string | undefined
  #pausedUntil = 0

  constructor(url: string) {
    this.#base = `${url.replace(/(\/routing\/v1.*|\/+)$/, '')}/routing/v1`
    this.#onlyQuestion = /\/routing\/v1\/(\w+)/.exec(url)?.[1]
  }

  findProviders(cid: CID, signal: AbortSignal): AsyncIterable<PeerInfo> {
    return this.#ask('providers', cid.toV1(), signal)
  }

  findPeer(id: PeerId, signal: AbortSignal): AsyncIterable<PeerInfo> {
    return this.#ask('peers', id.toCID(), signal)
  }

  async *#ask(question: Question, key: CID, callerSignal: AbortSignal): AsyncGenerator<PeerInfo> {
    if (question !== (this.#onlyQuestion ?? question)) return
    if (performance.now() < this.#pausedUntil) throw new BarterError('failed', `${this.#base} has asked for a pause`)
    const signal = AbortSignal.any([callerSignal, AbortSignal.timeout(routingApiDefaults.requestMs)])
    const response = await get(new URL(`${this.#base}/${question}/${key}`), signal)
    const { ok, status, headers, body } = response
    if (!ok || body === null) {
      await body?.cancel()
      if (status === 404) return
      if (BUSY_STATUSES.includes(status)) {
        const pauseMs = retryAfterMs(headers.get('retry-after'), headers.get('date'))
        this.#pausedUntil = performance.now() + (pauseMs ?? retrievalDefaults.minPauseMs)
      }
      throw new BarterError('failed', `${this.#base} answered ${status}`)
    }
    const lines = this.#linesOf(body)
    if (headers.get('content-type')?.startsWith(NDJSON)) {
      for await (const line of lines) yield* unlessInvalid(() => peerIn(JSON.parse(line), question))
    } else {
      const answer = JSON.parse((await Array.fromAsync(lines)).join('\n'))
      const records = answer[question === 'peers' ? 'Peers' : 'Providers'] ?? []
      for (const record of records) yield* unlessInvalid(() => peerIn(record, question))
    }
  }

  async *#linesOf(body: AsyncIterable<Uint8Array>): AsyncGenerator<string> {
    const { answerBytes } = routingApiDefaults
    const decoder = new TextDecoder()
    let bytes = 0
    let rest = ''
    for await (const chunk of body) {
      bytes += chunk.length
      if (bytes > answerBytes)
        throw new BarterError('limit', `${this.#base} answered with more than ${answerBytes} bytes`)
      const lines = decoder.decode(chunk, { stream: true }).split('\n')
      lines[0] = rest + lines[0]
      rest = lines.pop() as string
      yield* lines
    }
    yield rest
  }
}

/** Follows a redirect only on the host that was configured, as from http to https. */
async function get(
  url: URL,
  signal: AbortSignal,
  redirectsLeft: number = routingApiDefaults.redirects,
): Promise<Response> {
  const headers = { accept: `${NDJSON}, application/json`, 'user-agent': agentVersion }
  const response = await fetch(url, { headers, signal, redirect: 'manual' })
  const location = response.status >= 300 && response.status < 400 ? response.headers.get('location') : null
  const next = location === null ? null : URL.parse(location, url.href)
  if (next?.hostname !== url.hostname || redirectsLeft === 0) return response
  await response.body?.cancel()
  return get(next, signal, redirectsLeft - 1)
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
