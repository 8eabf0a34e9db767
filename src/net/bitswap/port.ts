import { EventEmitter, once } from 'node:events'
import type { Connection, IdentifyResult, PeerId, Stream } from '@libp2p/interface'
import { peerIdFromString } from '@libp2p/peer-id'
import { LRUCache } from 'lru-cache'
import type { NetworkEvents, NetworkPort, Peer } from '../../bitswap/ports.ts'
import type { Message, ProtocolVersion } from '../../bitswap/wire/message.ts'
import { isBarter, PROTOCOLS } from '../../bitswap/wire/protocols.ts'
import { messageOf } from '../../common/errors.ts'
import type { Logger } from '../../common/logger.ts'
import { backoffDefaults } from '../../defaults/dial.ts'
import { IDENTIFY_WAIT_MS, MAX_INBOX_BYTES, MAX_PEER_INBOX_BYTES } from '../../defaults/network.ts'
import {
  DIAL_TIMEOUT_MS,
  MAX_CONNECTIONS,
  MAX_STREAM_UNREAD_BYTES,
  MAX_STREAMS_PER_CONNECTION,
  STREAM_NEGOTIATION_MS,
} from '../../defaults/transport.ts'
import type { DialOptions } from '../dial/dialer.ts'
import { dialFailure, REASONS } from '../dial/reasons.ts'
import { MemoryBudget } from '../memory-budget.ts'
import { bundler } from './bundler.ts'
import type { PortComponents } from './components.ts'
import { Inbox } from './inbox.ts'
import { type OpenStream, Outbox } from './outbox.ts'
import { StalledWrites } from './stalled-writes.ts'

/** All that is kept for a connected peer. */
interface Link {
  readonly id: PeerId
  readonly inbox: Inbox
  readonly outbox: Outbox
  protocol: string
  worth: number
}

const WORTH_TAG = 'bitswap'

const versionOf = (protocol: string): ProtocolVersion => PROTOCOLS.get(protocol) as ProtocolVersion

/** The engine's network port on libp2p. Relayed connections, which are limited, carry no blocks. */
export class Libp2pPort implements NetworkPort {
  readonly #components: PortComponents
  readonly #protocols: string[]
  readonly #log: Logger
  readonly #onCutOff: ((peer: Peer) => void) | undefined
  readonly #links = new Map<Peer, Link>()
  /** Emits a peer's id when it gets a link. */
  readonly #linked = new EventEmitter().setMaxListeners(0)
  readonly #lost = new LRUCache<Peer, true>({ max: MAX_CONNECTIONS, ttl: backoffDefaults.lostPeerMs })
  readonly #budget = new MemoryBudget(MAX_PEER_INBOX_BYTES, MAX_INBOX_BYTES)
  readonly #stalled = new StalledWrites()
  readonly #compress = bundler()
  #events: NetworkEvents | undefined

  constructor(components: PortComponents, compression: boolean, log: Logger, onCutOff?: (peer: Peer) => void) {
    this.#onCutOff = onCutOff
    this.#components = components
    this.#protocols = [...PROTOCOLS.keys()].filter((protocol) => compression || !isBarter(versionOf(protocol)))
    this.#log = log
  }

  async start(): Promise<void> {
    const { events, registrar } = this.#components
    events.addEventListener('peer:identify', this.#onIdentify)
    events.addEventListener('connection:close', this.#onConnectionClose)
    const limits = { maxInboundStreams: MAX_STREAMS_PER_CONNECTION, maxOutboundStreams: MAX_STREAMS_PER_CONNECTION }
    for (const protocol of this.#protocols) await registrar.handle(protocol, this.#onStream, limits)
  }

  async stop(): Promise<void> {
    const { events, registrar } = this.#components
    events.removeEventListener('peer:identify', this.#onIdentify)
    events.removeEventListener('connection:close', this.#onConnectionClose)
    this.#events = undefined
    for (const peer of this.#links.keys()) this.#unlink(peer)
    for (const protocol of this.#protocols) await registrar.unhandle(protocol)
  }

  listen(events: NetworkEvents): void {
    this.#events = events
  }

  send(peer: Peer, message: Message): Promise<number> {
    const link = this.#links.get(peer)
    if (link === undefined) return Promise.reject(new Error(`${peer} is not connected`))
    return link.outbox.send(message)
  }

  async connect(peer: Peer, signal: AbortSignal): Promise<void> {
    if (this.#links.has(peer)) return
    const options: DialOptions = { signal, lookUpAgain: true, urgent: this.#lost.has(peer) }
    const connection = await this.#components.connectionManager.openConnection(peerIdFromString(peer), options)
    if (this.#links.has(peer)) return
    // The link comes when the peer has named its protocols, and behind a relay only when a hole has been punched.
    const isRelayed = connection.limits !== undefined
    const patience = AbortSignal.timeout(isRelayed ? DIAL_TIMEOUT_MS : IDENTIFY_WAIT_MS)
    await once(this.#linked, peer, { signal: AbortSignal.any([signal, patience]) }).catch(() => {
      signal.throwIfAborted()
      if (isRelayed && patience.aborted) throw dialFailure(REASONS.noHole)
      throw dialFailure(connection.status === 'open' ? REASONS.noBitswap : REASONS.handshake)
    })
  }

  setWorth(peer: Peer, worth: number): void {
    const link = this.#links.get(peer)
    if (link !== undefined) this.#tag(link, Math.round(worth))
  }

  readonly #onIdentify = ({ detail }: CustomEvent<IdentifyResult>): void => {
    const protocol = this.#protocols.find((ours) => detail.protocols.includes(ours))
    if (protocol === undefined || !carriesBlocks(detail.connection)) return
    this.#setProtocol(this.#link(detail.peerId, protocol), protocol)
  }

  readonly #onStream = (stream: Stream, connection: Connection): void => {
    if (this.#events === undefined || !carriesBlocks(connection)) throw new Error('the connection is closing')
    const link = this.#link(connection.remotePeer, stream.protocol)
    stream.maxReadBufferLength = MAX_STREAM_UNREAD_BYTES
    link.inbox.read(stream, versionOf(stream.protocol))
    link.outbox.prepare()
  }

  readonly #onConnectionClose = ({ detail }: CustomEvent<Connection>): void => {
    if (this.#connectionTo(detail.remotePeer) === undefined) this.#unlink(detail.remotePeer.toString())
  }

  #connectionTo(id: PeerId): Connection | undefined {
    return this.#components.connectionManager.getConnections(id).find(carriesBlocks)
  }

  #link(id: PeerId, protocol: string): Link {
    const peer = id.toString()
    const known = this.#links.get(peer)
    if (known !== undefined) return known
    const evict = (reason: Error): void => {
      this.#log.warn({ peer, reason: messageOf(reason) }, 'disconnected a peer')
      this.#onCutOff?.(peer)
      this.#unlink(peer)
      for (const connection of [...this.#components.connectionManager.getConnections(id)]) connection.abort(reason)
    }
    const inbox = new Inbox(
      {
        evict,
        received: (message, wireBytes) => this.#events?.received(peer, message, wireBytes),
        receiving: (wireBytes) => this.#events?.receiving(peer, wireBytes),
        refused: (reason) => this.#log.debug({ peer, reason: messageOf(reason) }, 'reset a stream'),
      },
      this.#budget,
    )
    const outbox = new Outbox(
      {
        evict,
        compress: this.#compress,
        openStream: () => this.#openStream(link),
        streamLost: () => this.#connectionTo(id) && this.#events?.streamLost(peer),
      },
      this.#stalled,
    )
    const link: Link = { id, inbox, outbox, protocol, worth: 0 }
    this.#links.set(peer, link)
    this.#events?.connected(peer, versionOf(protocol))
    this.#linked.emit(peer)
    return link
  }

  #unlink(peer: Peer): void {
    const link = this.#links.get(peer)
    if (link === undefined) return
    this.#links.delete(peer)
    this.#lost.set(peer, true)
    link.inbox.close()
    link.outbox.close()
    this.#tag(link, 0)
    this.#events?.disconnected(peer)
  }

  async #openStream(link: Link): Promise<OpenStream> {
    const connection = this.#connectionTo(link.id)
    if (connection === undefined) throw new Error(`${link.id} is not connected`)
    // Each protocol that the peer turns down costs a round trip, so begin with the one it is known to speak.
    const protocols = [...new Set([link.protocol, ...this.#protocols])]
    const stream = await connection.newStream(protocols, { signal: AbortSignal.timeout(STREAM_NEGOTIATION_MS) })
    this.#setProtocol(link, stream.protocol)
    return { stream, version: versionOf(stream.protocol) }
  }

  #setProtocol(link: Link, protocol: string): void {
    const peer = link.id.toString()
    if (link.protocol === protocol || this.#links.get(peer) !== link) return
    link.protocol = protocol
    this.#events?.connected(peer, versionOf(protocol))
  }

  #tag(link: Link, worth: number): void {
    if (link.worth === worth) return
    link.worth = worth
    this.#components.peerStore
      .merge(link.id, { tags: { [WORTH_TAG]: worth > 0 ? { value: worth } : undefined } })
      .catch((error) => this.#log.debug({ peer: link.id.toString(), reason: messageOf(error) }, 'could not tag a peer'))
  }
}

function carriesBlocks(connection: Connection): boolean {
  return connection.status === 'open' && connection.limits === undefined
}
