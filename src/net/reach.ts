import { randomBytes } from 'node:crypto'
import { setTimeout as sleep } from 'node:timers/promises'
import type { AutoNATComponents } from '@libp2p/autonat'
import { type PeerId, type PeerInfo, type PeerRouting, type Transport, transportSymbol } from '@libp2p/interface'
import type { RandomWalk } from '@libp2p/interface-internal'
import type { WebSocketsComponents } from '@libp2p/websockets'
import { isMultiaddr, type Multiaddr } from '@multiformats/multiaddr'
import type { Libp2pOptions, ServiceFactoryMap } from 'libp2p'
import type { Config } from '../config/schema.ts'
import { longestTimerMs } from '../defaults/api.ts'
import { RANDOM_WALK_PAUSE_MS } from '../defaults/routing.ts'
import { hasProtocol, parsePeerAddresses } from './addresses.ts'
import { overriding } from './overriding.ts'

type Transports = NonNullable<Libp2pOptions['transports']>

/** The ways to reach peers and be reached beyond plain TCP. A package is loaded only if the config calls for it. */
export interface Reach {
  transports: Transports
  services: ServiceFactoryMap
  peerDiscovery: NonNullable<Libp2pOptions['peerDiscovery']>
  listen: string[]
}

const isWebSocket = (address: Multiaddr): boolean =>
  hasProtocol(address, 'ws', 'wss') && !hasProtocol(address, 'p2p-circuit')

export async function loadReach(
  config: Config,
  listen: Multiaddr[],
  onLocalPeer: (peer: PeerInfo) => void,
): Promise<Reach> {
  const { Swarm, AutoNAT, Discovery } = config
  const reach: Reach = { transports: [], services: { paceRandomWalk }, peerDiscovery: [], listen: [] }
  const hasAutoNat = AutoNAT.ServiceMode === 'enabled'
  reach.transports.push(listen.some(isWebSocket) ? (await import('@libp2p/websockets')).webSockets() : webSocketDialer)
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

async function addRelayClient(reach: Reach, { RelayClient, EnableHolePunching }: Config['Swarm']): Promise<void> {
  const { circuitRelayTransport } = await import('@libp2p/circuit-relay-v2')
  const relays = parsePeerAddresses(RelayClient.StaticRelays)
  // The filter names the peers that are not to be tried.
  const allButStatic = { has: (peer: PeerId) => !relays.some(({ id }) => id.equals(peer)), add() {}, remove() {} }
  reach.transports.push(circuitRelayTransport({ discoveryFilter: relays.length > 0 ? allButStatic : undefined }))
  reach.listen.push('/p2p-circuit')
  if (EnableHolePunching) reach.services.holePunching = (await import('@libp2p/dcutr')).dcutr()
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
      defaultDataLimit: BigInt(limits.ConnectionDataLimit || Number.MAX_SAFE_INTEGER),
    },
  })
}

async function addAutoNat(reach: Reach): Promise<void> {
  const { autoNAT } = await import('@libp2p/autonat')
  reach.services.autoNat = (components: AutoNATComponents) => {
    const manager = components.connectionManager
    // Asked to dial one address back, the library would get the asker's own connection, close it and report a failure.
    const openConnection: typeof manager.openConnection = (target, options) =>
      manager.openConnection(target, { ...options, force: isMultiaddr(target) })
    return autoNAT()(
      Object.create(components, { connectionManager: { value: overriding(manager, { openConnection }) } }),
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

/**
 * The relay client and AutoNAT look for helpers by walking the DHT at random. libp2p starts each walk as the last one
 * ends, which takes a whole processor on a small DHT, and on an empty one never lets anything else run.
 */
function paceRandomWalk(components: { randomWalk: RandomWalk; peerRouting: PeerRouting }): object {
  components.randomWalk.walk = async function* ({ signal } = {}): AsyncGenerator<PeerInfo> {
    for (;;) {
      yield* components.peerRouting.getClosestPeers(randomBytes(32), { signal })
      await sleep(RANDOM_WALK_PAUSE_MS, undefined, { signal, ref: false })
    }
  }
  return {}
}
