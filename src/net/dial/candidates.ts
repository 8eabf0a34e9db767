import type { ComponentLogger, ConnectionGater, PeerId } from '@libp2p/interface'
import type { TransportManager } from '@libp2p/interface-internal'
import { type Multiaddr, multiaddr } from '@multiformats/multiaddr'
import { dnsaddrResolver } from 'libp2p'
import { dialDefaults } from '../../defaults/dial.ts'
import { DIAL_TIMEOUT_MS } from '../../defaults/transport.ts'
import { hasProtocol, peerIdIn, relayPartOf, withoutPeerId } from '../addresses.ts'
import { dialFailure, offersOnly, REASONS } from './reasons.ts'

export interface CandidateComponents {
  connectionGater: ConnectionGater
  logger: ComponentLogger
  transportManager: TransportManager
}

/** Of a peer's addresses, those that this node can and may dial, each ending in the id. Throws if none is left. */
export async function candidatesOf(
  components: CandidateComponents,
  id: PeerId | undefined,
  known: Multiaddr[],
  signal?: AbortSignal,
): Promise<Multiaddr[]> {
  const { transportManager, connectionGater } = components
  if (known.length === 0) throw dialFailure(REASONS.noAddress)
  const peer = id?.toString()
  const named = (await resolveAll(components, known, dialDefaults.dnsaddrDepth, signal))
    .filter((address) => peer === undefined || (peerIdIn(address) ?? peer) === peer)
    .map((address) => (peer === undefined || peerIdIn(address) ? address : address.encapsulate(`/p2p/${peer}`)))
  if (named.length === 0) throw dialFailure(REASONS.unresolved)

  const hasTransport = (address?: Multiaddr): boolean =>
    address === undefined || (!hasProtocol(address, 'unix') && !!transportManager.dialTransportForMultiaddr(address))
  const distinct = [...new Map(named.map((address) => [address.toString(), address])).values()]
  const dialable = distinct.filter((address) => hasTransport(address) && hasTransport(relayPartOf(address)))
  if (dialable.length === 0) throw dialFailure(offersOnly(distinct), adviceOn(distinct))

  const allowed: Multiaddr[] = []
  for (const address of dialable) if (!(await connectionGater.denyDialMultiaddr?.(address))) allowed.push(address)
  if (allowed.length === 0) throw dialFailure(REASONS.filtered)

  // Half the network listens on 127.0.0.1:4001.
  const own = new Set(transportManager.getAddrs().map(String))
  const others = allowed.filter((address) => relayPartOf(address) || !own.has(withoutPeerId(address).toString()))
  if (others.length === 0) throw dialFailure(REASONS.otherPeer, 'this node listens there')
  return others
}

function adviceOn(addresses: Multiaddr[]): string {
  return addresses.some(relayPartOf) ? 'relays need Swarm.RelayClient.Enabled' : ''
}

/** A name that cannot be resolved is left out. */
async function resolveAll(
  components: CandidateComponents,
  addresses: Multiaddr[],
  depth: number,
  callerSignal?: AbortSignal,
): Promise<Multiaddr[]> {
  const isName = (address: Multiaddr): boolean => address.getComponents()[0]?.name === 'dnsaddr'
  const plain = addresses.filter((address) => !isName(address))
  const names = addresses.filter(isName).slice(0, dialDefaults.addresses)
  if (names.length === 0 || depth === 0) return plain
  const signal = AbortSignal.any([AbortSignal.timeout(DIAL_TIMEOUT_MS), ...(callerSignal ? [callerSignal] : [])])
  const resolve = async (name: Multiaddr): Promise<Multiaddr[]> => {
    const relay = relayPartOf(name)
    const rest = multiaddr(relay ? name.getComponents().slice(relay.getComponents().length) : [])
    const log = components.logger.forComponent('libp2p:dnsaddr')
    const found = await dnsaddrResolver.resolve(relay ?? name, { signal, log }).catch(() => [])
    return found.map((address) => address.encapsulate(rest))
  }
  const found = (await Promise.all(names.map(resolve))).flat()
  callerSignal?.throwIfAborted()
  return [...plain, ...(await resolveAll(components, found, depth - 1, signal))]
}
