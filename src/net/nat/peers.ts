import type { Connection, IdentifyResult, Libp2p } from '@libp2p/interface'
import { type Multiaddr, multiaddr } from '@multiformats/multiaddr'
import { natDefaults } from '../../defaults/nat.ts'
import { hasProtocol, ipOf, isDirectAndPublic, withoutPeerId } from '../addresses.ts'

/** What connected peers have said when they were identified: what they speak, and where they see this node. */
export class IdentifiedPeers {
  readonly #libp2p: Libp2p
  readonly #said = new WeakMap<Connection, Pick<IdentifyResult, 'protocols' | 'observedAddr'>>()

  constructor(libp2p: Libp2p) {
    this.#libp2p = libp2p
    libp2p.addEventListener('peer:identify', ({ detail: { connection, protocols, observedAddr } }) => {
      const before = this.#said.get(connection)
      // A push may leave out what has not changed.
      this.#said.set(connection, {
        protocols: protocols.length > 0 ? protocols : (before?.protocols ?? []),
        observedAddr: observedAddr ?? before?.observedAddr,
      })
    })
  }

  /** One direct connection to each peer that speaks the protocol, in a random order. */
  speaking(protocol: string): Connection[] {
    const speakers = this.#direct().filter((connection) => this.#said.get(connection)?.protocols.includes(protocol))
    const byPeer = new Map(
      speakers.map((connection) => [connection.remotePeer.toString(), { connection, lot: Math.random() }]),
    )
    return [...byPeer.values()].sort((a, b) => a.lot - b.lot).map(({ connection }) => connection)
  }

  /** The public TCP addresses at which peers see this node, the most often seen first. Each network has one vote. */
  observed(): { address: Multiaddr; votes: number }[] {
    const voters = new Map<string, Set<string>>()
    for (const connection of this.#direct()) {
      const seen = this.#said.get(connection)?.observedAddr
      if (!seen || !isDirectAndPublic(seen) || !/^\/ip[46]\/[^/]+\/tcp\/\d+$/.test(withoutPeerId(seen).toString()))
        continue
      const name = withoutPeerId(seen).toString()
      voters.set(
        name,
        (voters.get(name) ?? new Set<string>()).add(ipOf(connection.remoteAddr)?.split(/[.:]/, 3).join() ?? ''),
      )
    }
    const ranked = [...voters].sort(([, a], [, b]) => b.size - a.size).slice(0, natDefaults.observed)
    return ranked.map(([name, { size }]) => ({ address: multiaddr(name), votes: size }))
  }

  #direct(): Connection[] {
    return this.#libp2p
      .getConnections()
      .filter(({ status, remoteAddr }) => status === 'open' && !hasProtocol(remoteAddr, 'p2p-circuit'))
  }
}
