import type { PeerInfo } from '@libp2p/interface'
import { LRUCache } from 'lru-cache'
import type { Clock, NetworkEvents, NetworkPort, Peer } from '../../bitswap/ports.ts'
import type { Message } from '../../bitswap/wire/message.ts'
import { messageOf } from '../../common/errors.ts'
import { orAborted } from '../../common/flow/until-aborted.ts'
import type { Logger } from '../../common/logger.ts'
import type { Config } from '../../config/schema.ts'
import { retrievalDefaults } from '../../defaults/http-routing.ts'
import { MAX_BLOCK_BYTES } from '../../defaults/wire.ts'
import type { AddressSet } from '../addresses.ts'
import { isGateway, originOf } from '../gateway-address.ts'
import { type Holder, MemoryBudget } from '../memory-budget.ts'
import { requestBlock } from './block-request.ts'
import { GatewayClient } from './gateway-client.ts'
import { type Ban, GatewayPeer } from './gateway-peer.ts'
import { HostPolicy, type Resolve } from './host-policy.ts'
import { type RefusalKind, refusal } from './refusals.ts'

export interface GatewaysInit {
  settings: Config['HTTPRetrieval']
  /** Ranges that are never dialled. */
  filters: AddressSet
  clock: Clock
  log: Logger
  resolve?: Resolve
}

interface Link extends Holder {
  readonly client: GatewayClient
  readonly peer: GatewayPeer
}

/** The trustless gateways that blocks are fetched from. To the engine they are peers like any other. */
export class Gateways {
  readonly #init: GatewaysInit
  readonly #policy: HostPolicy
  readonly #links = new Map<Peer, Link>()
  readonly #dials = new Map<Peer, { client: GatewayClient; done: Promise<void> }>()
  readonly #bans = new LRUCache<Peer, { kind: RefusalKind; until: number }>({ max: retrievalDefaults.rememberedPauses })
  readonly #budget = new MemoryBudget(retrievalDefaults.bufferedBytes, retrievalDefaults.bufferedBytes)
  #events: NetworkEvents | undefined

  constructor(init: GatewaysInit) {
    this.#init = init
    this.#policy = new HostPolicy(init.settings, init.filters, init.resolve)
  }

  /** A network port that has the gateways beside the peers of another. */
  beside(others: NetworkPort): NetworkPort {
    return {
      listen: (events) => {
        this.#events = events
        others.listen(events)
      },
      send: (peer, message) => (isGateway(peer) ? this.#send(peer, message) : others.send(peer, message)),
      connect: (peer, signal) => (isGateway(peer) ? this.#connect(peer, signal) : others.connect(peer, signal)),
      setWorth: (peer, worth) => isGateway(peer) || others.setWorth(peer, worth),
    }
  }

  /** What the engine should dial to fetch from a provider: its gateways, and itself unless it is only those. */
  peersOf({ id, multiaddrs }: PeerInfo): Peer[] {
    const origins = multiaddrs.flatMap((address) => originOf(address) ?? [])
    const allowed = [...new Set(origins)].filter((origin) => !this.#policy.objectionTo(new URL(origin)))
    const gateways = allowed.slice(0, retrievalDefaults.gatewaysPerProvider)
    if (origins.length === 0 || origins.length < multiaddrs.length) return [...gateways, id.toString()]
    // Dialling one that is not allowed sends nothing, and fails with the reason, which the user is then told.
    return gateways.length > 0 ? gateways : origins.slice(0, 1)
  }

  stop(): void {
    for (const { client } of this.#dials.values()) client.close()
    for (const origin of this.#links.keys()) this.#drop(origin, 'the node is stopping')
    this.#events = undefined
  }

  async #send(origin: Peer, { wants }: Message): Promise<number> {
    const link = this.#links.get(origin)
    if (link === undefined) throw new Error(`${origin} is not connected`)
    link.peer.take(wants)
    return 0
  }

  async #connect(origin: Peer, signal: AbortSignal): Promise<void> {
    signal.throwIfAborted()
    if (this.#links.has(origin)) return
    const ban = this.#bans.get(origin)
    if (ban !== undefined && ban.until > this.#init.clock.now()) throw refusal(origin, ban.kind)
    const { done } = this.#dials.get(origin) ?? this.#dial(origin)
    // The dial is shared, and has its own time limit.
    await orAborted(done, signal)
  }

  #dial(origin: Peer): { done: Promise<void> } {
    const verifiesCertificates = !this.#init.settings.TLSInsecureSkipVerify
    const client = new GatewayClient(origin, { policy: this.#policy, verifiesCertificates })
    const done = client
      .connect()
      .then(() => (this.#events ? this.#link(origin, client) : client.close()))
      .finally(() => this.#dials.delete(origin))
    this.#dials.set(origin, { client, done })
    return { done }
  }

  #link(origin: Peer, client: GatewayClient): void {
    this.#makeRoom()
    const { settings, clock, log } = this.#init
    const maxBytes = Math.min(settings.MaxBlockSize, MAX_BLOCK_BYTES)
    const isCurrent = (): boolean => this.#links.get(origin) === link
    const leave = (reason: string, ban?: Ban): void => void (isCurrent() && this.#drop(origin, reason, ban))
    const peer = new GatewayPeer({
      clock,
      leave,
      workers: settings.NumWorkers,
      async request(asked) {
        const outcome = await requestBlock(client, { ...asked, maxBytes })
        if (outcome.kind === 'fault')
          log.warn({ origin, cid: `${asked.cid}`, reason: outcome.problem }, 'a gateway failed')
        return outcome
      },
      receiving: (bytes) => {
        if (isCurrent()) this.#budget.check(link)
        if (isCurrent()) this.#events?.receiving(origin, bytes)
      },
      received: (message, wireBytes) => this.#events?.received(origin, message, wireBytes),
    })
    const link: Link = { client, peer, heldBytes: () => peer.bufferedBytes, evict: (why) => leave(messageOf(why)) }
    this.#links.set(origin, link)
    this.#events?.connected(origin, '1.2.0')
  }

  #makeRoom(): void {
    if (this.#links.size < retrievalDefaults.gateways) return
    const [leastUseful] = [...this.#links].sort(([, one], [, other]) => one.peer.usefulAt - other.peer.usefulAt)
    if (leastUseful) this.#drop(leastUseful[0], 'another gateway needs its place')
  }

  #drop(origin: Peer, reason: string, ban?: Ban): void {
    const link = this.#links.get(origin) as Link
    const { kind, ms } = ban && ban.ms > link.peer.pauseMs ? ban : ({ kind: 'busy', ms: link.peer.pauseMs } as const)
    if (ms > 0) this.#bans.set(origin, { kind, until: this.#init.clock.now() + ms })
    this.#init.log.debug({ origin, reason }, 'left a gateway')
    this.#links.delete(origin)
    this.#budget.release(link)
    link.peer.close()
    link.client.close()
    this.#events?.disconnected(origin)
  }
}
