// DCUtR: two peers that have met through a relay dial each other at the same moment, from their listening ports.
import { setTimeout as sleep } from 'node:timers/promises'
import type { Connection, IdentifyResult, Libp2p } from '@libp2p/interface'
import type { Multiaddr } from '@multiformats/multiaddr'
import { messageOf } from '../../common/errors.ts'
import type { Logger } from '../../common/logger.ts'
import { natDefaults } from '../../defaults/nat.ts'
import { addressesFromBytes, hasProtocol, isDirectAndPublic, withoutPeerId } from '../addresses.ts'
import type { DialOptions } from '../dial/dialer.ts'
import { type Frames, withFrames } from '../frames.ts'
import { HolePunch } from '../generated/hole-punch.ts'
import type { IdentifiedPeers } from './peers.ts'

const PROTOCOL = '/libp2p/dcutr'
const types = { connect: 100, sync: 300 } as const

const isRelayed = ({ remoteAddr }: Connection): boolean => hasProtocol(remoteAddr, 'p2p-circuit')

/** QUIC is dialled from another socket than it listens on, so only TCP makes a hole. */
const canPunch = (address: Multiaddr): boolean =>
  isDirectAndPublic(address) && address.getComponents().at(-1)?.name === 'tcp'

async function read(frames: Frames, type: number, signal: AbortSignal): Promise<Multiaddr[]> {
  const message = HolePunch.decode(await frames.expect(signal))
  if (message.type !== type) throw new Error('a message out of turn')
  return addressesFromBytes(message.addresses)
}

export class HolePuncher {
  readonly #libp2p: Libp2p
  readonly #peers: IdentifiedPeers
  readonly #log: Logger
  readonly #stopping: AbortSignal
  readonly #begun = new WeakSet<Connection>()

  constructor(libp2p: Libp2p, peers: IdentifiedPeers, log: Logger, stopping: AbortSignal) {
    this.#libp2p = libp2p
    this.#peers = peers
    this.#log = log
    this.#stopping = stopping
  }

  async start(): Promise<void> {
    this.#libp2p.addEventListener('peer:identify', ({ detail }) => void this.#lead(detail))
    await this.#libp2p.handle(
      PROTOCOL,
      async (stream, connection) => {
        if (!isRelayed(connection)) throw new Error('there is a direct connection')
        const signal = this.#limit()
        const theirs = await withFrames(stream, natDefaults.messageBytes, async (frames) => {
          const addresses = await read(frames, types.connect, signal)
          await frames.send([this.#offer()], signal)
          await read(frames, types.sync, signal)
          return addresses
        })
        await this.#dial(connection, theirs.filter(canPunch), { punches: true, initiator: true })
      },
      { runOnLimitedConnection: true, maxInboundStreams: 2 },
    )
  }

  /** The peer that was dialled through its relay leads. */
  async #lead({ connection, listenAddrs, protocols }: IdentifyResult): Promise<void> {
    if (!isRelayed(connection) || connection.direction !== 'inbound' || this.#begun.has(connection)) return
    this.#begun.add(connection)
    const plainDial = this.#dial(connection, listenAddrs.map(withoutPeerId).filter(isDirectAndPublic), {})
    await Promise.race([plainDial, sleep(natDefaults.plainDialMs, undefined, { ref: false })])
    for (let attempt = 1; attempt <= natDefaults.punches && protocols.includes(PROTOCOL); attempt++) {
      if (this.#isDirect(connection) || connection.status !== 'open') break
      try {
        const theirs = await this.#agree(connection)
        // In a hole both have dialled, and the other is to speak first. Older Kubos have it the other way round.
        await this.#dial(connection, theirs.filter(canPunch), {
          punches: true,
          initiator: attempt === natDefaults.punches,
        })
      } catch (error) {
        this.#log.debug(
          { peer: connection.remotePeer.toString(), reason: messageOf(error) },
          'could not agree on a hole',
        )
      }
    }
    await plainDial
    if (!this.#isDirect(connection)) return
    // Time for the other side to see the direct connection too, before it loses this one.
    await sleep(natDefaults.punchMs, undefined, { ref: false })
    await connection.close().catch((error) => connection.abort(error))
  }

  /** Gives the peer's addresses at the moment at which it begins to dial. */
  async #agree(relayed: Connection): Promise<Multiaddr[]> {
    const signal = this.#limit()
    const stream = await relayed.newStream(PROTOCOL, { signal, runOnLimitedConnection: true })
    return withFrames(stream, natDefaults.messageBytes, async (frames) => {
      const sentAt = performance.now()
      await frames.send([this.#offer()], signal)
      const theirs = await read(frames, types.connect, signal)
      const roundTripMs = performance.now() - sentAt
      await frames.send([HolePunch.encode({ type: types.sync })], signal)
      await sleep(roundTripMs / 2)
      return theirs
    })
  }

  #offer(): Uint8Array {
    const observed = this.#peers.observed()
    // A port that one peer sees, where others agree on another, is that of a dial from no listening port.
    const likely = observed.filter(({ votes }) => votes > 1 || observed[0]?.votes === 1).map(({ address }) => address)
    const own = this.#libp2p.getMultiaddrs().map(withoutPeerId).filter(isDirectAndPublic)
    const addresses = [
      ...new Map([...likely, ...own].map((each) => [`${each}`, each.bytes as Uint8Array<ArrayBuffer>])).values(),
    ]
    return HolePunch.encode({ type: types.connect, addresses })
  }

  #isDirect({ remotePeer }: Connection): boolean {
    return this.#libp2p.getConnections(remotePeer).some((each) => each.status === 'open' && !isRelayed(each))
  }

  async #dial(relayed: Connection, addresses: Multiaddr[], options: DialOptions): Promise<void> {
    this.#log.debug({ peer: relayed.remotePeer.toString(), addresses, ...options }, 'trying for a direct connection')
    if (addresses.length === 0 || this.#isDirect(relayed)) return
    const targets = addresses.map((address) => address.encapsulate(`/p2p/${relayed.remotePeer}`))
    await this.#libp2p.dial(targets, { ...options, force: true, signal: this.#limit() }).catch((error: unknown) => {
      this.#log.debug({ peer: relayed.remotePeer.toString(), reason: messageOf(error) }, 'no direct connection')
    })
  }

  #limit(): AbortSignal {
    return AbortSignal.any([this.#stopping, AbortSignal.timeout(natDefaults.punchMs)])
  }
}
