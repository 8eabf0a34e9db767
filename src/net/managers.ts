import type { Libp2p } from '@libp2p/interface'
import type { AddressManager, TransportManager } from '@libp2p/interface-internal'
import type { Multiaddr } from '@multiformats/multiaddr'

/** Parts of libp2p that only a service is handed. */
export interface Managers {
  transportManager: TransportManager
  addressManager: AddressManager
}

export function managersService({ transportManager, addressManager }: Managers): Managers {
  return { transportManager, addressManager }
}

export function managersOf(libp2p: Libp2p): Managers {
  return libp2p.services.managers as Managers
}

export function listenAddressesOf(libp2p: Libp2p): Multiaddr[] {
  return managersOf(libp2p).transportManager.getAddrs()
}
