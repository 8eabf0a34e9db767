import type { PeerInfo } from '@libp2p/interface'
import type { Multiaddr } from '@multiformats/multiaddr'
import { messageOf } from '../common/errors.ts'
import type { Logger } from '../common/logger.ts'
import { pinningApiLimits, pinServerDefaults, remotePinDefaults } from '../defaults/pinning.ts'
import { ipOf, parsePeerAddress, parsePeerAddresses } from '../net/addresses.ts'
import { isPublicIp } from '../net/http/public-ip.ts'
import type { Network } from '../net/types.ts'

/** `origins` and `delegates`, by which the two ends of a pin find each other without a search. */

/** A host name is not, as it may stand for any address. */
function isAtPublicIp(address: Multiaddr): boolean {
  const hosts = address.getComponents().filter(({ name }) => /^(ip[46]|dns.*|unix)$/.test(name))
  return (
    ipOf(address) !== undefined && hosts.every(({ name, value = '' }) => name.startsWith('ip') && isPublicIp(value))
  )
}

/** As many of the addresses as the API allows, without the malformed ones, and the public ones first. */
export function bestHints(texts: readonly string[]): string[] {
  const ranked = Object.groupBy(new Set(texts.slice(0, remotePinDefaults.hintsRead)), (text) => {
    try {
      return parsePeerAddress(text).multiaddrs.some(isAtPublicIp) ? 'first' : 'last'
    } catch {
      return 'malformed'
    }
  })
  return [...(ranked.first ?? []), ...(ranked.last ?? [])].slice(0, pinningApiLimits.addresses)
}

export function ownHints(network: Network | undefined): string[] {
  return bestHints(network?.libp2p.getMultiaddrs().map(String) ?? [])
}

/** Only plain TCP and QUIC at the usual port, so that the author of the address chooses neither the door nor the words. */
function isAtIp(address: Multiaddr, ip: string | undefined): boolean {
  const { callerPort } = pinServerDefaults
  const transport = String(address).replace(/^\/ip[46]\/[^/]+/, '')
  return ipOf(address) === ip && [`/tcp/${callerPort}`, `/udp/${callerPort}/quic-v1`].includes(transport)
}

/**
 * The peers to dial. With `public`, the `caller` that sent the hints is the one private address allowed. A peer that
 * is left without an address is looked for by its id.
 */
export function peersOfHints(hints: readonly string[], reach: 'public' | 'any', caller?: string): PeerInfo[] {
  return parsePeerAddresses(bestHints(hints)).map(({ id, multiaddrs }) => ({
    id,
    multiaddrs: multiaddrs.filter((address) => reach === 'any' || isAtPublicIp(address) || isAtIp(address, caller)),
  }))
}

/** Never rejects: the other end may dial too, or the content may be found elsewhere. */
export async function dialHints(network: Network, peers: PeerInfo[], signal: AbortSignal, log: Logger): Promise<void> {
  const { libp2p } = network
  const strangers = peers.filter(({ id }) => !id.equals(libp2p.peerId) && libp2p.getConnections(id).length === 0)
  await Promise.all(
    strangers.map((peer) =>
      network
        .connect(peer, AbortSignal.any([signal, AbortSignal.timeout(remotePinDefaults.dialMs)]))
        .catch((error) =>
          log.debug({ peer: String(peer.id), reason: messageOf(error) }, "could not dial a pin's peer"),
        ),
    ),
  )
}
