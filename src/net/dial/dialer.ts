import {
  type Connection,
  type DialTarget,
  isPeerId,
  type Libp2pEvents,
  type PeerId,
  type PeerStore,
  type PendingDial,
  type TypedEventTarget,
} from '@libp2p/interface'
import type { ConnectionManager, OpenConnectionOptions } from '@libp2p/interface-internal'
import { isPrivate } from '@libp2p/utils'
import type { Multiaddr } from '@multiformats/multiaddr'
import { DialFailure } from '../../common/dial-failure.ts'
import { BarterError } from '../../common/errors.ts'
import { Semaphore } from '../../common/flow/semaphore.ts'
import { dialDefaults } from '../../defaults/dial.ts'
import { parsePeerId, peerIdIn, relayPartOf, withoutPeerId } from '../addresses.ts'
import { Backoff } from './backoff.ts'
import { type CandidateComponents, candidatesOf } from './candidates.ts'
import { AddressLookUps, type FindPeer } from './look-ups.ts'
import { race } from './race.ts'
import { planAttempts } from './ranking.ts'
import { dialFailure, REASONS, summaryOf } from './reasons.ts'
import { SharedDial } from './shared-dial.ts'

export interface DialOptions extends OpenConnectionOptions {
  /** The user asked for it, or the caller paces itself: it waits behind no other dial and no earlier failure. */
  urgent?: boolean
  /** Look the peer up also when its known addresses fail, not only when it has none. */
  lookUpAgain?: boolean
  /** It is one half of a hole punch. */
  punches?: boolean
}

export interface DialerComponents extends CandidateComponents {
  connectionManager: ConnectionManager
  events: TypedEventTarget<Libp2pEvents>
  peerId: PeerId
  peerStore: PeerStore
}

/**
 * Makes every outgoing connection, in place of libp2p's dial queue, which tries a peer's addresses one after another
 * and forgets who is dead. Whoever calls `libp2p.dial` or `openConnection` gets here, and a `DialFailure` if it fails.
 */
export class Dialer {
  readonly #components: DialerComponents
  readonly #lookUps: AddressLookUps
  readonly #backoff = new Backoff()
  readonly #slots = new Semaphore(dialDefaults.concurrent)
  /** Each with the peer that it is for. */
  readonly #dials = new Map<SharedDial, string>()
  #isCutOff = true
  #stopped = false

  constructor(components: DialerComponents, findPeer: FindPeer) {
    this.#components = components
    this.#lookUps = new AddressLookUps(findPeer)
    const { connectionManager, events } = components
    connectionManager.openConnection = (target, options) => this.open(target, options)
    connectionManager.getDialQueue = () => this.#pending()
    events.addEventListener('connection:open', ({ detail }) => this.#onConnection(detail))
    events.addEventListener('connection:close', () => {
      this.#isCutOff ||= connectionManager.getConnections().every((each) => !isDistant(each))
    })
  }

  /** libp2p calls these two only on a service that has both. */
  start(): void {
    this.#stopped = false
  }

  stop(): void {}

  beforeStop(): void {
    this.#stopped = true
    for (const dial of this.#dials.keys()) dial.cancel()
  }

  async open(target: DialTarget, options: DialOptions = {}): Promise<Connection> {
    options.signal?.throwIfAborted()
    const { id, given } = readTarget(target)
    if (id === undefined) return this.#dial(undefined, given, options)
    if (id.equals(this.#components.peerId)) throw new BarterError('bad-input', 'that is this node itself')
    const existing = options.force ? undefined : this.#connectionTo(id, given)
    if (existing !== undefined) return existing
    const known = given.length > 0 ? given : await this.#storedAddressesOf(id)
    try {
      return await this.#dial(id, known, options)
    } catch (error) {
      const mayHaveMoved = known.length === 0 || (options.lookUpAgain && given.length === 0)
      if (!(error instanceof DialFailure && mayHaveMoved)) throw error
      const found = await this.#lookUps.find(id, { ...options, hadAddresses: known.length > 0 })
      const fresh = found.filter((address) => !known.some((old) => old.equals(withoutPeerId(address))))
      if (fresh.length === 0 && this.#connectionTo(id, []) === undefined) throw error
      return this.#connectionTo(id, []) ?? this.#dial(id, fresh, options)
    }
  }

  async #dial(id: PeerId | undefined, known: Multiaddr[], options: DialOptions): Promise<Connection> {
    const { signal, force, urgent = force } = options
    let addresses = await candidatesOf(this.#components, id, known, signal)
    if (this.#stopped) throw new BarterError('offline', 'the node is stopping')
    const peer = id?.toString() ?? addresses.join()
    const existing = id && !force ? this.#connectionTo(id, known) : undefined
    if (existing !== undefined) return existing
    if (!urgent) addresses = this.#withoutPaused(peer, addresses)

    const isJoinable = (dial: SharedDial): boolean => !force && !dial.isCancelled && !(urgent && dial.isOverdue)
    const dials = [...this.#dials.keys().filter((dial) => this.#dials.get(dial) === peer && isJoinable(dial))]
    const untried = addresses.filter(
      (address) => !dials.some((dial) => dial.addresses.some((it) => it.equals(address))),
    )
    if (untried.length > 0) dials.push(this.#begin(peer, untried, { ...options, urgent }))
    try {
      return await Promise.any(dials.map((dial) => dial.join(signal)))
    } catch (error) {
      signal?.throwIfAborted()
      // The peer may have dialled us meanwhile.
      const incoming = id && !force ? this.#connectionTo(id, known) : undefined
      if (incoming === undefined) throw (error as AggregateError).errors.at(-1)
      return incoming
    }
  }

  #begin(peer: string, addresses: Multiaddr[], options: DialOptions): SharedDial {
    const { concurrent, waiting } = dialDefaults
    if (!options.urgent && this.#dials.size >= concurrent + waiting) throw dialFailure(REASONS.overloaded)
    const run = (signal: AbortSignal): Promise<Connection> => this.#race(peer, addresses, { ...options, signal })
    const dial = new SharedDial(addresses, (signal) =>
      options.urgent ? run(signal) : this.#slots.run(() => run(signal)),
    )
    this.#dials.set(dial, peer)
    void dial.ended.then(() => this.#dials.delete(dial))
    return dial
  }

  async #race(
    peer: string,
    addresses: Multiaddr[],
    options: DialOptions & { signal: AbortSignal },
  ): Promise<Connection> {
    const { transportManager, peerStore } = this.#components
    // A relay has many addresses, and one circuit through it is enough.
    const routes = Map.groupBy(
      addresses,
      (address) => peerIdIn(relayPartOf(address) ?? withoutPeerId(address)) ?? address,
    )
    const firsts = [...routes.values()].map(([first]) => first as Multiaddr)
    const attempt = async (address: Multiaddr, signal: AbortSignal, answered: () => void): Promise<Connection> => {
      const relay = relayPartOf(address)
      if (relay !== undefined) {
        const relayAddresses = routes.get(peerIdIn(relay) ?? address)?.flatMap((each) => relayPartOf(each) ?? [])
        // This dial holds a slot, and must not wait for a second.
        await this.open(relayAddresses ?? relay, { signal, urgent: true })
      }
      const onProgress = ({ type }: { type: string }): void =>
        void (type.startsWith('upgrader:') && !relay && answered())
      // A forced dial that is no punch tests whether a stranger gets through, so it must not come from a known port.
      const from = options.punches ? 'only-listening' : options.force ? undefined : 'listening'
      const passed = { signal, initiator: options.initiator, onProgress, from }
      return transportManager.dial(address, passed)
    }
    const outcome = await race(planAttempts(firsts), attempt, options.signal)
    if ('failures' in outcome) {
      for (const failure of options.force ? [] : outcome.failures) {
        const route = [...routes.values()].find(([first]) => first === failure.address) ?? []
        for (const address of route) this.#backoff.failed(peer, { ...failure, address }, performance.now())
      }
      throw summaryOf(outcome.failures)
    }
    const connection = outcome.winner
    if (!options.force)
      await peerStore.merge(connection.remotePeer, { multiaddrs: [withoutPeerId(connection.remoteAddr)] })
    if (connection.status !== 'open') throw dialFailure(REASONS.handshake, 'it closed the connection at once')
    return connection
  }

  #withoutPaused(peer: string, addresses: Multiaddr[]): Multiaddr[] {
    const paused = addresses.map((address) => this.#backoff.heldAgainst(peer, address, performance.now()))
    if (paused.every((failure) => failure !== undefined)) throw summaryOf(paused)
    return addresses.filter((_, index) => paused[index] === undefined)
  }

  /** The best open connection. A relayed one will not do for a caller that names a direct address. */
  #connectionTo(id: PeerId, given: Multiaddr[]): Connection | undefined {
    const open = this.#components.connectionManager.getConnections(id).filter(({ status }) => status === 'open')
    const direct = open.find((connection) => connection.direct)
    if (direct !== undefined || (given.length > 0 && !given.some(relayPartOf))) return direct
    return open.find(({ limits }) => limits === undefined) ?? open[0]
  }

  async #storedAddressesOf(id: PeerId): Promise<Multiaddr[]> {
    const peer = await this.#components.peerStore.get(id).catch(() => undefined)
    return peer?.addresses.map(({ multiaddr }) => multiaddr) ?? []
  }

  #onConnection(connection: Connection): void {
    this.#backoff.forgive(connection.remotePeer.toString())
    if (!this.#isCutOff || !isDistant(connection)) return
    // What failed while this machine had no way out was not the peers' fault.
    this.#isCutOff = false
    this.#backoff.forgiveAll()
  }

  #pending(): PendingDial[] {
    return [...this.#dials].map(([{ addresses }, peer]) => ({ id: peer, status: 'active', multiaddrs: addresses }))
  }
}

function isDistant({ remoteAddr }: Connection): boolean {
  return !isPrivate(remoteAddr)
}

function readTarget(target: DialTarget): { id?: PeerId; given: Multiaddr[] } {
  if (isPeerId(target)) return { id: target, given: [] }
  const addresses = Array.isArray(target) ? target : [target]
  const peer = addresses.map(peerIdIn).find((each) => each !== undefined)
  const given = addresses.filter((address) => withoutPeerId(address).bytes.length > 0)
  return { id: peer === undefined ? undefined : parsePeerId(peer), given }
}
