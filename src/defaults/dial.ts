import { MINUTE, SECOND } from '../common/text/units.ts'

export const dialDefaults = {
  /** Peers that are dialled at once, beside those that the user names; as in Kubo. */
  concurrent: 160,
  /** Dials that may wait for their turn; further ones fail at once. */
  waiting: 2048,
  /** Addresses of one peer that a dial tries, the best first; bounds what a made-up list can make the node send. */
  addresses: 24,
  /** Milliseconds between the starts on two addresses of one kind; a failure starts the next at once. */
  staggerMs: 100,
  /** Milliseconds by which a public address leads one of a costlier kind (TCP, QUIC, WebSocket, relay); a long round trip. */
  headStartMs: 300,
  /** Milliseconds for which no further address is tried once one has answered; enough for its handshake. */
  handshakeHoldMs: 2 * SECOND,
  /** Milliseconds after which a dial runs to its end though nobody waits for it, so that a silent peer is noted as such. */
  overdueMs: SECOND,
  /** Levels of `/dnsaddr` names that are followed; the public bootstrap peers have two. */
  dnsaddrDepth: 4,
  /** Milliseconds before a peer that failed at its known addresses is looked up; another provider often serves by then. */
  lookUpAgainAfterMs: 500,
  /** Such look-ups at once; a popular block has dozens of dead providers. */
  lookUpsAgain: 3,
} as const

export const backoffDefaults = {
  /** Milliseconds for which an address that failed is not dialled again, unless the user asks; as in Kubo. */
  firstMs: 5 * SECOND,
  /** The same for one that stayed silent, which costs a whole dial's time to find out. */
  firstSilentMs: MINUTE,
  /** Times longer that the pause gets with each further failure. */
  growth: 4,
  /** The longest such pause, in milliseconds; as in Kubo. */
  longestMs: 5 * MINUTE,
  /** Peers whose failures are remembered, the oldest forgotten first; the dead of a whole public DHT. */
  peers: 4096,
  /** Milliseconds after a peer was lost in which Bitswap dials it at its own pace, so that a transfer resumes soon. */
  lostPeerMs: 5 * MINUTE,
} as const
