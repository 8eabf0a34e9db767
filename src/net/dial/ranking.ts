import { isLoopback, isPrivate } from '@libp2p/utils'
import type { Multiaddr } from '@multiformats/multiaddr'
import { dialDefaults } from '../../defaults/dial.ts'
import { hasProtocol } from '../addresses.ts'

export interface PlannedAttempt {
  address: Multiaddr
  /** When it starts, counted from the first, unless all before it have failed by then. */
  delayMs: number
}

/** TCP, QUIC, other direct ways, relays: the order of what a transfer costs. */
function costOf(address: Multiaddr): number {
  if (hasProtocol(address, 'p2p-circuit')) return 3
  if (hasProtocol(address, 'ws', 'wss', 'webrtc-direct')) return 2
  return hasProtocol(address, 'quic-v1') ? 1 : 0
}

/**
 * When each of a peer's addresses is tried. Private and public ones run side by side, since a stranger's private
 * addresses stay silent and a neighbour's are the best there are.
 */
export function planAttempts(addresses: Multiaddr[]): PlannedAttempt[] {
  const { staggerMs, headStartMs } = dialDefaults
  const plan: PlannedAttempt[] = []
  let kindStartsAt = 0
  for (const [, alike] of [...Map.groupBy(addresses, costOf)].sort(([a], [b]) => a - b)) {
    const local = alike.filter(isPrivate).sort((a, b) => Number(isLoopback(b)) - Number(isLoopback(a)))
    const distant = alike.filter((address) => !isPrivate(address))
    for (const list of [local, distant]) {
      plan.push(...list.map((address, index) => ({ address, delayMs: kindStartsAt + index * staggerMs })))
    }
    kindStartsAt += distant.length > 0 ? headStartMs : staggerMs
  }
  return plan.sort((a, b) => a.delayMs - b.delayMs).slice(0, dialDefaults.addresses)
}
