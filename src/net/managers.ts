import type { ComponentLogger, Libp2p, PeerId, PeerStore, PrivateKey } from '@libp2p/interface'
import type { AddressManager, ConnectionManager, Registrar, TransportManager } from '@libp2p/interface-internal'
import type { Multiaddr } from '@multiformats/multiaddr'

/** Parts of libp2p that only a service is handed. */
export interface Managers {
  transportManager: TransportManager
  addressManager: AddressManager
  connectionManager: ConnectionManager
  registrar: Registrar
  peerStore: PeerStore
  peerId: PeerId
  privateKey: PrivateKey
  logger: ComponentLogger
}

/** A function, so that a program which logs its `libp2p.services` does not print the key. */
export function managersService(components: Managers): () => Managers {
  return () => components
}

export function managersOf(libp2p: Libp2p): Managers {
  return (libp2p.services.managers as () => Managers)()
}

export function listenAddressesOf(libp2p: Libp2p): Multiaddr[] {
  return managersOf(libp2p).transportManager.getAddrs()
}
