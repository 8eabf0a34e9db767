import { identify, identifyPush } from '@libp2p/identify'
import type { ConnectionGater, Libp2p, MultiaddrConnection, PeerInfo } from '@libp2p/interface'
import { ping } from '@libp2p/ping'
import { multiaddr } from '@multiformats/multiaddr'
import { createLibp2p, type ServiceFactoryMap } from 'libp2p'
import { BarterError, messageOf } from '../common/errors.ts'
import type { Logger } from '../common/logger.ts'
import { agentWith } from '../common/version.ts'
import { PING_STREAMS } from '../defaults/network.ts'
import {
  CONNECTIONS_PER_ADDRESS_PER_SECOND,
  connectionLimit,
  DIAL_TIMEOUT_MS,
  MAX_PENDING_CONNECTIONS,
  STREAM_NEGOTIATION_MS,
} from '../defaults/transport.ts'
import { AddressSet } from './addresses.ts'
import { Dialer, type DialerComponents } from './dial/dialer.ts'
import type { FindPeer } from './dial/look-ups.ts'
import { listenAddressesOf, managersOf, managersService } from './managers.ts'
import type { Relays } from './nat/relays.ts'
import type { Offenders } from './offenders.ts'
import { keepNewestAddresses, type PeerBook } from './peer-book.ts'
import { loadReach } from './reach.ts'
import { readSwarmKey } from './swarm-key.ts'
import type { CountBytes } from './transport/muxer.ts'
import { findNative } from './transport/quic/native.ts'
import { isQuic, quic } from './transport/quic/transport.ts'
import { canSharePort, tcpOnSharedPort } from './transport/shared-port.ts'
import { connectionStack } from './transport/stack.ts'
import { skipKnownProtocols } from './transport/stream-overhead.ts'
import { socketOf } from './transport/streams.ts'
import type { NetworkInit } from './types.ts'

interface HostParts {
  peerBook: PeerBook
  findPeer: FindPeer
  filters: AddressSet
  offenders: Offenders
  services: ServiceFactoryMap
  count: CountBytes
  onLocalPeer(peer: PeerInfo): void
  log: Logger
}

const LISTENABLE = /^\/ip[46]\/[^/]+\/tcp\/\d+(\/(tls\/)?ws|\/wss)?$/

/** Every default config of Kubo has these, so nobody chose them. */
const KUBOS_OWN = /^\/(ip4\/0\.0\.0\.0|ip6\/::)\/udp\/4001\/(webrtc-direct|quic-v1\/webtransport)$/

const LISTEN_FAILURES: Record<string, string> = {
  EADDRINUSE: 'the port is in use; is another node running?',
  EADDRNOTAVAIL: 'this machine has no such address',
  EACCES: 'permission denied',
}

/** Makes the libp2p node that the config describes, not yet started. */
export async function createHost(
  { config, privateKey, repoPath }: NetworkInit,
  parts: HostParts,
): Promise<{ libp2p: Libp2p; relays?: Relays }> {
  const { Addresses, Swarm } = config
  const psk = await readSwarmKey(repoPath)
  // QUIC brings its own encryption, which a swarm key would not cover.
  const isQuicAllowed = psk === undefined && Swarm.Transports.Network.QUIC
  const loadQuic = isQuicAllowed ? findNative() : undefined
  const withoutQuic = isQuicAllowed
    ? 'the optional dependency for QUIC is not installed'
    : 'QUIC is off, as it is in any private swarm'
  const listen = Addresses.Swarm.map((text) => multiaddr(text)).filter((address) => {
    if (isQuic(address) ? loadQuic : LISTENABLE.test(address.toString())) return true
    parts.log[KUBOS_OWN.test(address.toString()) ? 'info' : 'warn'](
      { address: address.toString() },
      `not listening: ${isQuic(address) ? withoutQuic : 'barter listens on TCP, QUIC and WebSockets only'}`,
    )
    return false
  })
  if (psk !== undefined && config.Bootstrap.includes('auto')) {
    throw new BarterError(
      'bad-input',
      'a private swarm (swarm.key) cannot join the public network: run `barter bootstrap rm auto`',
    )
  }
  const reach = await loadReach(config, listen, parts.onLocalPeer)
  const stack = connectionStack(parts.count)
  const punchesHoles = canSharePort && Swarm.RelayClient.Enabled && Swarm.EnableHolePunching
  const hidden = new AddressSet(Addresses.NoAnnounce)
  const libp2p = await createLibp2p({
    ...stack,
    start: false,
    privateKey,
    nodeInfo: { userAgent: agentWith(config.Version.AgentSuffix) },
    datastore: parts.peerBook,
    // libp2p counts an address's age from when it was first heard, however often it is confirmed. The book expires them.
    peerStore: { maxAddressAge: Number.POSITIVE_INFINITY, maxPeerAge: Number.POSITIVE_INFINITY },
    addresses: {
      listen: [...listen.map(String), ...reach.listen],
      // libp2p ignores the appended addresses when there are announced ones; Kubo does not.
      announce: Addresses.Announce.length > 0 ? [...Addresses.Announce, ...Addresses.AppendAnnounce] : [],
      appendAnnounce: Addresses.AppendAnnounce,
      announceFilter: (addresses) => addresses.filter((address) => !hidden.has(address)),
    },
    transports: [
      ...(punchesHoles ? [tcpOnSharedPort()] : stack.transports),
      ...(loadQuic ? [quic(loadQuic, parts.count)] : []),
      ...reach.transports,
    ],
    peerDiscovery: reach.peerDiscovery,
    connectionProtector: psk && (await import('@libp2p/pnet')).preSharedKey({ psk }),
    connectionGater: gaterOf(parts.filters, parts.offenders),
    connectionManager: {
      maxConnections: connectionLimit(Swarm.ConnMgr.HighWater),
      maxIncomingPendingConnections: MAX_PENDING_CONNECTIONS,
      inboundConnectionThreshold: CONNECTIONS_PER_ADDRESS_PER_SECOND,
      inboundUpgradeTimeout: DIAL_TIMEOUT_MS,
      inboundStreamProtocolNegotiationTimeout: STREAM_NEGOTIATION_MS,
      outboundStreamProtocolNegotiationTimeout: STREAM_NEGOTIATION_MS,
    },
    services: {
      dialer: (components: DialerComponents) => new Dialer(components, parts.findPeer),
      identify: identify({ timeout: STREAM_NEGOTIATION_MS }),
      identifyPush: identifyPush(),
      ping: ping({ maxInboundStreams: PING_STREAMS, maxOutboundStreams: PING_STREAMS }),
      managers: managersService,
      ...reach.services,
      ...parts.services,
    },
  })
  keepNewestAddresses(libp2p.peerStore, libp2p.peerId)
  skipKnownProtocols(libp2p)
  parts.peerBook.watch(libp2p)
  return { libp2p, relays: reach.relays }
}

export async function startHost(libp2p: Libp2p): Promise<void> {
  try {
    await libp2p.start()
    confirmListenAddresses(libp2p)
  } catch (error) {
    const [, address, reason] = /^\s*(\/\S+): (.*)$/m.exec(messageOf(error)) ?? []
    if (address === undefined || reason === undefined) throw error
    const code = /already in use/i.test(reason) ? 'EADDRINUSE' : /\bE[A-Z]{4,}\b/.exec(reason)?.[0]
    const known = LISTEN_FAILURES[code ?? '']
    throw new BarterError('failed', `cannot listen on ${address} (Addresses.Swarm): ${known ?? reason}`, {
      cause: error,
    })
  }
}

/** libp2p hides a public address that it listens on until AutoNAT has confirmed it; Kubo announces it, and so do we. */
function confirmListenAddresses(libp2p: Libp2p): void {
  const { addressManager } = managersOf(libp2p)
  for (const address of listenAddressesOf(libp2p)) addressManager.confirmObservedAddr(address, { type: 'transport' })
}

function gaterOf(filtered: AddressSet, offenders: Offenders): ConnectionGater {
  // The socket tells where a DNS name led.
  const isFiltered = (connection: MultiaddrConnection): boolean => {
    const ip = socketOf(connection)?.remoteAddress
    return ip === undefined ? filtered.has(connection.remoteAddr) : filtered.hasIp(ip)
  }
  return {
    denyDialMultiaddr: (address) => filtered.has(address),
    denyInboundConnection: isFiltered,
    denyInboundUpgradedConnection: (peer) => offenders.isShutOut(peer.toString()),
    denyOutboundConnection: (_peer, connection) => isFiltered(connection),
  }
}
