import { identify, identifyPush } from '@libp2p/identify'
import type { ConnectionGater, Libp2p, MultiaddrConnection, PeerInfo } from '@libp2p/interface'
import type { AddressManager, TransportManager } from '@libp2p/interface-internal'
import { ping } from '@libp2p/ping'
import { type Multiaddr, multiaddr } from '@multiformats/multiaddr'
import type { Datastore } from 'interface-datastore'
import { createLibp2p, type ServiceFactoryMap } from 'libp2p'
import { BarterError, messageOf } from '../common/errors.ts'
import type { Logger } from '../common/logger.ts'
import { agentVersion } from '../common/version.ts'
import { PEER_ADDRESS_LIFE_MS, PING_STREAMS } from '../defaults/network.ts'
import {
  CONNECTIONS_PER_ADDRESS_PER_SECOND,
  DIAL_TIMEOUT_MS,
  MAX_CONNECTIONS,
  MAX_PENDING_CONNECTIONS,
  STREAM_NEGOTIATION_MS,
} from '../defaults/transport.ts'
import { AddressSet } from './addresses.ts'
import { loadReach } from './reach.ts'
import { readSwarmKey } from './swarm-key.ts'
import type { CountBytes } from './transport/muxer.ts'
import { connectionStack } from './transport/stack.ts'
import { skipKnownProtocols } from './transport/stream-overhead.ts'
import { socketOf } from './transport/streams.ts'
import type { NetworkInit } from './types.ts'

interface HostParts {
  peerBook: Datastore
  services: ServiceFactoryMap
  count: CountBytes
  onLocalPeer(peer: PeerInfo): void
  log: Logger
}

/** Parts of libp2p that only a service is handed. */
interface Managers {
  transportManager: TransportManager
  addressManager: AddressManager
}

const LISTENABLE = /^\/ip[46]\/[^/]+\/tcp\/\d+(\/ws)?$/

const LISTEN_FAILURES: Record<string, string> = {
  EADDRINUSE: 'the port is in use; is another node running?',
  EADDRNOTAVAIL: 'this machine has no such address',
  EACCES: 'permission denied',
}

/** Makes the libp2p node that the config describes, not yet started. */
export async function createHost({ config, privateKey, repoPath }: NetworkInit, parts: HostParts): Promise<Libp2p> {
  const { Addresses, Swarm } = config
  const listen = Addresses.Swarm.map((text) => multiaddr(text)).filter((address) => {
    if (LISTENABLE.test(address.toString())) return true
    parts.log.warn({ address: address.toString() }, 'not listening: barter listens on TCP and plain WebSockets only')
    return false
  })
  const psk = await readSwarmKey(repoPath)
  if (psk !== undefined && config.Bootstrap.includes('auto')) {
    throw new BarterError(
      'bad-input',
      'a private swarm (swarm.key) cannot join the public network: run `barter bootstrap rm auto`',
    )
  }
  const reach = await loadReach(config, listen, parts.onLocalPeer)
  const stack = connectionStack(parts.count)
  const hidden = new AddressSet(Addresses.NoAnnounce)
  const libp2p = await createLibp2p({
    ...stack,
    start: false,
    privateKey,
    nodeInfo: { userAgent: agentVersion },
    datastore: parts.peerBook,
    peerStore: { maxAddressAge: PEER_ADDRESS_LIFE_MS, maxPeerAge: PEER_ADDRESS_LIFE_MS },
    addresses: {
      listen: [...listen.map(String), ...reach.listen],
      // libp2p ignores the appended addresses when there are announced ones; Kubo does not.
      announce: Addresses.Announce.length > 0 ? [...Addresses.Announce, ...Addresses.AppendAnnounce] : [],
      appendAnnounce: Addresses.AppendAnnounce,
      announceFilter: (addresses) => addresses.filter((address) => !hidden.has(address)),
    },
    transports: [...stack.transports, ...reach.transports],
    peerDiscovery: reach.peerDiscovery,
    connectionProtector: psk && (await import('@libp2p/pnet')).preSharedKey({ psk }),
    connectionGater: gaterOf(new AddressSet(Swarm.AddrFilters)),
    connectionManager: {
      maxConnections: Math.max(MAX_CONNECTIONS, 2 * Swarm.ConnMgr.HighWater),
      maxIncomingPendingConnections: MAX_PENDING_CONNECTIONS,
      inboundConnectionThreshold: CONNECTIONS_PER_ADDRESS_PER_SECOND,
      dialTimeout: DIAL_TIMEOUT_MS,
      inboundUpgradeTimeout: DIAL_TIMEOUT_MS,
      inboundStreamProtocolNegotiationTimeout: STREAM_NEGOTIATION_MS,
      outboundStreamProtocolNegotiationTimeout: STREAM_NEGOTIATION_MS,
    },
    services: {
      identify: identify({ timeout: STREAM_NEGOTIATION_MS }),
      identifyPush: identifyPush(),
      ping: ping({ maxInboundStreams: PING_STREAMS, maxOutboundStreams: PING_STREAMS }),
      managers: ({ transportManager, addressManager }: Managers): Managers => ({ transportManager, addressManager }),
      ...reach.services,
      ...parts.services,
    },
  })
  skipKnownProtocols(libp2p)
  return libp2p
}

export async function startHost(libp2p: Libp2p): Promise<void> {
  try {
    await libp2p.start()
    confirmListenAddresses(libp2p)
  } catch (error) {
    const [, address, reason] = /^\s*(\/\S+): (.*)$/m.exec(messageOf(error)) ?? []
    if (address === undefined || reason === undefined) throw error
    const known = LISTEN_FAILURES[/\bE[A-Z]{4,}\b/.exec(reason)?.[0] ?? '']
    throw new BarterError('failed', `cannot listen on ${address} (Addresses.Swarm): ${known ?? reason}`, {
      cause: error,
    })
  }
}

export function listenAddressesOf(libp2p: Libp2p): Multiaddr[] {
  return (libp2p.services.managers as Managers).transportManager.getAddrs()
}

/** libp2p hides a public address that it listens on until AutoNAT has confirmed it; Kubo announces it, and so do we. */
function confirmListenAddresses(libp2p: Libp2p): void {
  const { addressManager } = libp2p.services.managers as Managers
  for (const address of listenAddressesOf(libp2p)) addressManager.confirmObservedAddr(address, { type: 'transport' })
}

function gaterOf(filtered: AddressSet): ConnectionGater {
  // The socket tells where a DNS name led.
  const isFiltered = (connection: MultiaddrConnection): boolean => {
    const ip = socketOf(connection)?.remoteAddress
    return ip === undefined ? filtered.has(connection.remoteAddr) : filtered.hasIp(ip)
  }
  return {
    denyDialMultiaddr: (address) => filtered.has(address),
    denyInboundConnection: isFiltered,
    denyOutboundConnection: (_peer, connection) => isFiltered(connection),
  }
}
