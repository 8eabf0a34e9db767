import type { Multiaddr } from '@multiformats/multiaddr'
import { DialFailure, type DialReason } from '../../common/dial-failure.ts'
import { codeOf, messageOf } from '../../common/errors.ts'
import { hasProtocol, withoutPeerId } from '../addresses.ts'

const same = (words: string): DialReason => ({ one: words, many: words })

/** The most telling first: of the failures at a peer's addresses, the earliest here stands for the peer. */
export const REASONS = {
  handshake: same('answered but failed the handshake'),
  noHole: {
    one: 'is behind a relay and could not be reached directly',
    many: 'are behind relays and could not be reached directly',
  },
  relay: { one: 'could not be reached through its relay', many: 'could not be reached through their relays' },
  silent: same('did not answer'),
  webSocket: same('did not accept a WebSocket'),
  refused: same('refused the connection'),
  otherPeer: { one: 'has left its address to another peer', many: 'have left their addresses to other peers' },
  unresolved: { one: 'has a name that does not resolve', many: 'have names that do not resolve' },
  noRoute: {
    one: 'is on a network that this machine cannot reach',
    many: 'are on networks that this machine cannot reach',
  },
  filtered: { one: 'is refused by Swarm.AddrFilters', many: 'are refused by Swarm.AddrFilters' },
  overloaded: same('could not be dialled, as this node is short of sockets'),
  noAddress: { one: 'has no known address', many: 'have no known address' },
  noBitswap: { one: 'does not speak Bitswap', many: 'do not speak Bitswap' },
} satisfies Record<string, DialReason>

const BY_CODE: Record<string, DialReason> = {
  ECONNREFUSED: REASONS.refused,
  ETIMEDOUT: REASONS.silent,
  EHOSTUNREACH: REASONS.silent,
  ENETUNREACH: REASONS.noRoute,
  EADDRNOTAVAIL: REASONS.noRoute,
  EAFNOSUPPORT: REASONS.noRoute,
  ENOTFOUND: REASONS.unresolved,
  EAI_AGAIN: REASONS.unresolved,
  EMFILE: REASONS.overloaded,
  ENFILE: REASONS.overloaded,
}

const TRANSPORT_NAMES: [protocol: string, name: string][] = [
  ['p2p-circuit', 'a relay'],
  ['webtransport', 'WebTransport'],
  ['webrtc-direct', 'WebRTC'],
  ['quic-v1', 'QUIC'],
  ['quic', 'an old draft of QUIC'],
  ['http', 'HTTP'],
  ['https', 'HTTP'],
]

export interface AddressFailure {
  address: Multiaddr
  reason: DialReason
  detail?: string
}

/** What a transport's error says about the address that it dialled. */
export function failureAt(address: Multiaddr, error: unknown): AddressFailure {
  const cause = error as Error
  const detail = messageOf(cause)
  if (cause.name === 'ConnectionInterceptedError') return { address, reason: REASONS.filtered }
  if (hasProtocol(address, 'p2p-circuit')) return { address, reason: REASONS.relay, detail }
  if (cause instanceof DialFailure) return { address, reason: cause.reason }
  const known = BY_CODE[codeOf(cause) ?? /\bE[A-Z_]{5,}\b/.exec(detail)?.[0] ?? '']
  if (known !== undefined) return { address, reason: known }
  if (cause.name === 'TimeoutError' || /timed out/i.test(detail)) return { address, reason: REASONS.silent }
  // Node's WebSocket does not say what went wrong.
  if (hasProtocol(address, 'ws', 'wss') && cause.name !== 'EncryptionFailedError')
    return { address, reason: REASONS.webSocket }
  const isOther = cause.name === 'UnexpectedPeerError' || /expected remote|dial self/i.test(detail)
  return isOther ? { address, reason: REASONS.otherPeer } : { address, reason: REASONS.handshake, detail }
}

/** Whether the fault lies with this machine, and so says nothing about the peer. */
export function isOurs(reason: DialReason): boolean {
  return reason === REASONS.noRoute || reason === REASONS.overloaded || reason === REASONS.filtered
}

export function offersOnly(addresses: Multiaddr[]): DialReason {
  const nameOf = (address: Multiaddr): string =>
    TRANSPORT_NAMES.find(([protocol]) => hasProtocol(address, protocol))?.[1] ?? 'an unknown transport'
  const names = [...new Set(addresses.map(nameOf))].sort().join(' and ')
  return { one: `offers only ${names}`, many: `offer only ${names}` }
}

export function dialFailure(reason: DialReason, advice = ''): DialFailure {
  return new DialFailure(`failed to dial: the peer ${reason.one}${advice && `; ${advice}`}`, reason)
}

/** One failure for the peer, whose message tells what happened at each address. */
export function summaryOf(failures: AddressFailure[]): DialFailure {
  const reason = Object.values(REASONS).find((each) => failures.some((failure) => failure.reason === each))
  const lines = Map.groupBy(failures, ({ reason, detail }) => `${reason.one}${detail ? ` (${detail})` : ''}`)
    .entries()
    .map(([words, alike]) => `${words} at ${alike.map(({ address }) => withoutPeerId(address)).join(', ')}`)
  return new DialFailure(`failed to dial: the peer ${[...lines].join('; ')}`, reason ?? REASONS.silent)
}
