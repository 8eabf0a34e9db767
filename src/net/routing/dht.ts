import type { PeerId, PeerInfo, PeerStore } from '@libp2p/interface'
import type { AddressManager } from '@libp2p/interface-internal'
import { type KadDHT, type KadDHTComponents, kadDHT } from '@libp2p/kad-dht'
import { isLoopback, isPrivate } from '@libp2p/utils'
import type { Multiaddr } from '@multiformats/multiaddr'
import type { Datastore } from 'interface-datastore'
import type { Config } from '../../config/schema.ts'
import { longestTimerMs } from '../../defaults/api.ts'
import { overriding } from '../overriding.ts'
import type { NetworkInit } from '../types.ts'
import { RECORDS_PREFIX } from './record-store.ts'

/** With the routing table, which the library has and does not declare. */
export interface Dht extends KadDHT {
  routingTable: EventTarget & { size: number }
}

/** The public and the LAN DHT, as Kubo runs them: each deals in its own kind of address. */
export function dhtServices(
  { Type, LoopbackAddressesOnLanDHT }: Config['Routing'],
  datastore: Datastore,
  records: NetworkInit['records'],
): Record<string, (components: KadDHTComponents) => Dht> {
  const clientOnly = Type === 'dhtclient' || Type === 'autoclient'
  const make =
    (name: string, protocol: string, clientMode: boolean | undefined, accepts: (address: Multiaddr) => boolean) =>
    (components: KadDHTComponents): Dht => {
      const ownComponents = Object.create(components, {
        datastore: { value: datastore },
        peerStore: { value: withoutTagging(components.peerStore) },
        addressManager: { value: showingOnly(components.addressManager, accepts) },
      })
      return kadDHT({
        ...records,
        protocol,
        clientMode,
        datastorePrefix: `${RECORDS_PREFIX}/${name}`,
        logPrefix: `libp2p:dht-${name}`,
        peerInfoMapper: (peer: PeerInfo) => ({ ...peer, multiaddrs: peer.multiaddrs.filter(accepts) }),
        // A query on an empty table ends at once, where it would wait for ever.
        allowQueryWithZeroPeers: true,
        // Every query waits for this first one, which is over at once while the table is still empty.
        initialQuerySelfInterval: 0,
        // The announcer renews records, by what is still stored.
        reprovide: { interval: longestTimerMs },
      })(ownComponents) as Dht
    }
  const isLocal = (address: Multiaddr): boolean =>
    isPrivate(address) && (LoopbackAddressesOnLanDHT || !isLoopback(address))
  // Left undefined, the mode follows whether the node has a public address.
  const publicClientMode = Type === 'dhtserver' ? false : clientOnly || undefined
  return {
    publicDht: make('public', '/ipfs/kad/1.0.0', publicClientMode, (address) => !isPrivate(address)),
    lanDht: make('lan', '/ipfs/lan/kad/1.0.0', clientOnly, isLocal),
  }
}

/** The DHT tags peers to have them redialled, after a `swarm disconnect` and after a restart. Kubo does neither. */
function withoutTagging(peerStore: PeerStore): PeerStore {
  const merge: PeerStore['merge'] = (id: PeerId, data, options) =>
    peerStore.merge(id, { ...data, tags: undefined }, options)
  return overriding(peerStore, { merge })
}

function showingOnly(manager: AddressManager, accepts: (address: Multiaddr) => boolean): AddressManager {
  return overriding(manager, { getAddresses: () => manager.getAddresses().filter(accepts) })
}
