import { circuitRelayTransport, RELAY_V2_HOP_CODEC } from '@libp2p/circuit-relay-v2'
import type { Libp2p, PeerId, Transport } from '@libp2p/interface'
import { LRUCache } from 'lru-cache'
import { dhtDefaults } from '../../defaults/dht.ts'
import { natDefaults } from '../../defaults/nat.ts'
import { MAX_CONNECTIONS } from '../../defaults/transport.ts'
import { isDirectAndPublic } from '../addresses.ts'
import type { IdentifiedPeers } from './peers.ts'

/** What the library's transport has and does not declare. */
interface RelayInternals {
  discovery: { startDiscovery(): void; start(): Promise<void> }
  reservationStore: {
    afterStart(): void
    addRelay(peer: PeerId, type: 'discovered'): Promise<unknown>
    hasReservation(peer: PeerId): boolean
    reservationCount(): number
  }
}

/**
 * Chooses the relays on which this node keeps a place. The library renews a place, but left to itself it takes one
 * whether or not the node needs it, and walks the DHT without pause to find it.
 */
export class Relays {
  /** With any, no others are used. */
  readonly #chosen: PeerId[]
  readonly #pauses = new LRUCache<string, { lengthMs: number; until: number }>({ max: MAX_CONNECTIONS })
  #store: RelayInternals['reservationStore'] | undefined

  constructor(chosen: PeerId[]) {
    this.#chosen = chosen
  }

  readonly transport = (components: Parameters<ReturnType<typeof circuitRelayTransport>>[0]): Transport => {
    const transport = circuitRelayTransport()(components)
    const { discovery, reservationStore } = transport as unknown as RelayInternals
    Object.assign(discovery, { startDiscovery() {}, async start() {} })
    reservationStore.afterStart = () => {}
    this.#store = reservationStore
    return transport
  }

  holdsPlaceOn(peer: PeerId): boolean {
    return this.#store?.hasReservation(peer) ?? false
  }

  /** Takes a further place if one is lacking, or gives all up. Calls must not overlap. */
  async adjust(libp2p: Libp2p, peers: IdentifiedPeers, reach: 'public' | 'presumed' | 'private'): Promise<void> {
    const store = this.#store
    if (!store) return
    const relays = peers.speaking(RELAY_V2_HOP_CODEC)
    if (reach === 'public') {
      // A place ends with its connection.
      for (const { remotePeer } of relays) if (store.hasReservation(remotePeer)) await libp2p.hangUp(remotePeer)
      return
    }
    if (reach === 'presumed' && this.#chosen.length === 0) return
    for (const { remotePeer, remoteAddr } of relays) {
      if (store.reservationCount() >= natDefaults.relays) return
      const isFit =
        this.#chosen.length > 0
          ? this.#chosen.some((id) => id.equals(remotePeer))
          : isDirectAndPublic(remoteAddr) || !relays.some((each) => isDirectAndPublic(each.remoteAddr))
      const pause = this.#pauses.get(remotePeer.toString())
      if (!isFit || store.hasReservation(remotePeer) || Date.now() < (pause?.until ?? 0)) continue
      try {
        await store.addRelay(remotePeer, 'discovered')
        this.#pauses.delete(remotePeer.toString())
      } catch {
        const lengthMs = Math.min(dhtDefaults.refreshMs, pause ? 2 * pause.lengthMs : natDefaults.relayRetryMs)
        this.#pauses.set(remotePeer.toString(), { lengthMs, until: Date.now() + lengthMs })
      }
    }
  }
}
