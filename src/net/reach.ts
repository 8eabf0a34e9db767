import type { AutoNATComponents } from '@libp2p/autonat'
import { type PeerInfo, type Transport, transportSymbol } from '@libp2p/interface'
import type { WebSocketsComponents } from '@libp2p/websockets'
import { isMultiaddr, type Multiaddr } from '@multiformats/multiaddr'
import type { Libp2pOptions, ServiceFactoryMap } from 'libp2p'
import { writableUint64 } from '../common/content/uint64.ts'
import type { Config } from '../config/schema.ts'
import { longestTimerMs } from '../defaults/api.ts'
import { natDefaults } from '../defaults/nat.ts'
import { hasProtocol, parsePeerAddresses } from './addresses.ts'
import type { Relays } from './nat/relays.ts'
import { overriding } from './overriding.ts'
import { secureWebSockets } from './transport/certificate.ts'

type Transports = NonNullable<Libp2pOptions['transports']>

/** The ways to reach peers and be reached beyond plain TCP. A package is loaded only if the config calls for it. */
export interface Reach {
  transports: Transports
  services: ServiceFactoryMap
  peerDiscovery: NonNullable<Libp2pOptions['peerDiscovery']>
  listen: string[]
  relays?: Relays
}

const isWebSocket = (address: Multiaddr): boolean =>
  hasProtocol(address, 'ws', 'wss') && !hasProtocol(address, 'p2p-circuit')

export async function loadReach(
  config: Config,
  listen: Multiaddr[],
  onLocalPeer: (peer: PeerInfo) => void,
): Promise<Reach> {
  const { Swarm, AutoNAT, Discovery } = config
  const reach: Reach = { transports: [], services: {}, peerDiscovery: [], listen: [] }
  const hasAutoNat = AutoNAT.ServiceMode === 'enabled'
  const https = listen.some((address) => hasProtocol(address, 'tls', 'wss'))
    ? await secureWebSockets(Swarm.TLS)
    : undefined
  reach.transports.push(
    listen.some(isWebSocket) ? (await import('@libp2p/websockets')).webSockets({ https }) : webSocketDialer,
  )
  if (Swarm.RelayClient.Enabled) await addRelayClient(reach, Swarm)
  if (Swarm.RelayService.Enabled) await addRelayService(reach, Swarm.RelayService)
  if (hasAutoNat) await addAutoNat(reach)
  if (!Swarm.DisableNatPortMap) {
    const { uPnPNAT } = await import('@libp2p/upnp-nat')
    reach.services.upnp = uPnPNAT({ autoConfirmAddress: !hasAutoNat, portMappingDescription: 'barter' })
  }
  if (Discovery.MDNS.Enabled) {
    const { mdns } = await import('@libp2p/mdns')
    reach.peerDiscovery.push((components) => {
      const discovery = mdns()(components)
      discovery.addEventListener('peer', ({ detail }) => onLocalPeer(detail))
      return discovery
    })
  }
  return reach
}

async function addRelayClient(reach: Reach, { RelayClient }: Config['Swarm']): Promise<void> {
  const { Relays } = await import('./nat/relays.ts')
  reach.relays = new Relays(parsePeerAddresses(RelayClient.StaticRelays).map(({ id }) => id))
  reach.transports.push(reach.relays.transport)
  reach.listen.push(...Array<string>(natDefaults.relays).fill('/p2p-circuit'))
}

async function addRelayService(reach: Reach, limits: Config['Swarm']['RelayService']): Promise<void> {
  const { circuitRelayServer } = await import('@libp2p/circuit-relay-v2')
  reach.services.relay = circuitRelayServer({
    reservations: {
      maxReservations: limits.MaxReservations,
      reservationTtl: limits.ReservationTTL,
      applyDefaultLimit: limits.ConnectionDurationLimit > 0 || limits.ConnectionDataLimit > 0,
      // The library takes a single limit of 0 literally.
      defaultDurationLimit: limits.ConnectionDurationLimit || longestTimerMs,
      defaultDataLimit: writableUint64(limits.ConnectionDataLimit || Number.MAX_SAFE_INTEGER),
    },
  })
}

/** Serves the first version of AutoNAT, which Kubo still asks. It is shown no address, and so asks nothing itself. */
async function addAutoNat(reach: Reach): Promise<void> {
  const { autoNAT } = await import('@libp2p/autonat')
  reach.services.autoNat = (components: AutoNATComponents) => {
    const manager = components.connectionManager
    // Asked to dial one address back, the library would get the asker's own connection, close it and report a failure.
    const openConnection: typeof manager.openConnection = (target, options) =>
      manager.openConnection(target, { ...options, force: isMultiaddr(target) })
    return autoNAT()(
      Object.create(components, {
        connectionManager: { value: overriding(manager, { openConnection }) },
        addressManager: { value: overriding(components.addressManager, { getAddressesWithMetadata: () => [] }) },
      }),
    )
  }
}

/** Stands in for the WebSocket transport until the first such address is dialled. */
function webSocketDialer(components: WebSocketsComponents): Transport {
  let loaded: Promise<Transport> | undefined
  return {
    [transportSymbol]: true,
    [Symbol.toStringTag]: '@libp2p/websockets',
    dialFilter: (addresses) => addresses.filter(isWebSocket),
    listenFilter: () => [],
    async dial(address, options) {
      loaded ??= import('@libp2p/websockets').then(({ webSockets }) => webSockets()(components))
      return (await loaded).dial(address, options)
    },
    createListener() {
      throw new Error('this transport only dials')
    },
  }
}
