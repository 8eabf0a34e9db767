import type { IncomingMessage } from 'node:http'
import type { PeerId, PeerInfo } from '@libp2p/interface'
import { peerIdFromMultihash } from '@libp2p/peer-id'
import type { CID } from 'multiformats/cid'
import { parseCid, quote } from '../../../common/content/ipfs-path.ts'
import { BarterError } from '../../../common/errors.ts'
import { routingApiDefaults } from '../../../defaults/http-routing.ts'
import { IpnsName } from '../../../names/ipns-name.ts'
import type { Network } from '../../../net/types.ts'
import type { Node } from '../../../node/node.ts'
import { Refusal } from '../refusal.ts'
import type { Reply } from '../reply.ts'
import type { Target } from '../target.ts'
import { getRecord, putRecord } from './name-records.ts'
import { sendPeers } from './peer-list.ts'

type Search = (network: Network) => AsyncIterable<PeerInfo> | Promise<PeerInfo[]>

/** Serves the Delegated Routing V1 HTTP API, so that browsers and light nodes can use this node's routing. */
export class RoutingApi {
  readonly #node: Node
  #lookups = 0

  constructor(node: Node) {
    this.#node = node
  }

  async serve(request: IncomingMessage, reply: Reply, target: Target, callerSignal: AbortSignal): Promise<void> {
    const { lookups, requestMs } = routingApiDefaults
    if (this.#lookups >= lookups) throw new Refusal(429, `${lookups} look-ups are running`)
    this.#lookups++
    try {
      await this.#answer(request, reply, target, AbortSignal.any([callerSignal, AbortSignal.timeout(requestMs)]))
    } catch (error) {
      throw error instanceof BarterError && error.kind === 'bad-input' ? new Refusal(400, error.message) : error
    } finally {
      this.#lookups--
    }
  }

  async #answer(
    request: IncomingMessage,
    reply: Reply,
    { segments, query }: Target,
    signal: AbortSignal,
  ): Promise<void> {
    const key = segments.at(-1) as string
    const send = (listName: 'Providers' | 'Peers', search: Search): Promise<void> =>
      sendPeers(reply, query, listName, this.#found(search, signal))
    switch (segments.slice(2, -1).join('/')) {
      case 'providers': {
        const cid = parseCid(key)
        return send('Providers', ({ routing }) => routing.findProviders(cid, signal))
      }
      case 'peers': {
        const id = peerIdOf(key)
        return send('Peers', async ({ routing, libp2p }) => [
          id.equals(libp2p.peerId) ? { id, multiaddrs: libp2p.getMultiaddrs() } : await routing.findPeer(id, signal),
        ])
      }
      case 'ipns': {
        const [names, name] = [await this.#node.names(), IpnsName.parse(key)]
        if (request.method !== 'PUT') return getRecord(names, name, reply, signal)
        await putRecord(names, name, request, signal)
        return reply.sendText(200, 'text/plain; charset=utf-8', '')
      }
      default:
        throw new Refusal(404, '404 page not found')
    }
  }

  /** What a search has found when it ends or its time is up. An offline node finds nothing. */
  async *#found(search: Search, signal: AbortSignal): AsyncGenerator<PeerInfo> {
    const { network } = this.#node
    try {
      if (network) yield* await search(network)
    } catch (error) {
      const isOver =
        signal.reason?.name === 'TimeoutError' || (error instanceof BarterError && error.kind === 'not-found')
      if (!isOver) throw error
    }
  }
}

/** A peer id, or a CID of any codec. */
function keyOf(text: string): CID {
  return IpnsName.from(text)?.cid ?? parseCid(text)
}

function peerIdOf(text: string): PeerId {
  try {
    return peerIdFromMultihash(keyOf(text).multihash)
  } catch {
    throw new Refusal(400, `invalid peer id ${quote(text)}`)
  }
}
