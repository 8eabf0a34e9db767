import { HOUR, KiB, MINUTE, MiB, SECOND } from '../common/text/units.ts'

/** Bytes of a Bitswap frame that are written at once, so that others see progress; a default block with its framing. */
export const WRITE_SLICE_BYTES = 257 * KiB

/** Milliseconds that a peer may take to accept one slice before it is disconnected; met by any link over 40 kbit/s. */
export const WRITE_STALL_MS = MINUTE

/** Milliseconds without progress after which a write counts against the next bound. */
export const STALLED_AFTER_MS = 3 * SECOND

/** Bytes of such writes, half of what the server may hold; past it, the longest stalled peer is disconnected. */
export const STALLED_BYTES = 48 * MiB

/** Milliseconds after which an unused stream to Kubo or Helia is closed; Helia resets one that is idle for 10 s. */
export const IDLE_STREAM_MS = 8 * SECOND

/** Frames of one peer that are hashed and handled at once; keeps the hashing threads busy and bounds decompression. */
export const FRAMES_DECODED_AT_ONCE = 4

/** Bytes of one peer that may wait to be handled before its streams are paused; one frame of the largest size. */
export const INBOX_PAUSE_BYTES = 4 * MiB

/** Bitswap bytes held for one peer, past which it is disconnected; a peer that heeds a pause stays well below. */
export const MAX_PEER_INBOX_BYTES = 48 * MiB

/** Bitswap bytes held for all peers, past which the one that holds most is disconnected; as much as readers ever ask for. */
export const MAX_INBOX_BYTES = 96 * MiB

/** Frames that one peer may have begun and not ended; Kubo writes 8 at once. */
export const MAX_UNFINISHED_FRAMES = 32

/** Unreadable frames a second from one peer, past which it is read more slowly; each may have cost a decompression. */
export const BAD_FRAMES_PER_SECOND = 10

/** Bytes of addresses and protocols remembered about peers, the oldest forgotten first; some 20,000 peers. */
export const PEER_BOOK_BYTES = 16 * MiB

/** Addresses of one peer past which only the newest and those it signed are kept; a Kubo with two relays has some 30. */
export const ADDRESSES_PER_PEER = 48

/** Milliseconds for which a peer that has left is remembered; as long as the provider records that need its addresses. */
export const PEER_ADDRESS_LIFE_MS = 48 * HOUR

/** Milliseconds between saves of what is known about peers; a crash loses only addresses. */
export const PEER_BOOK_SAVE_MS = MINUTE

/** Milliseconds before a lost peering or bootstrap peer is first dialled again; the wait then doubles. */
export const REDIAL_FIRST_MS = SECOND

/** The longest wait, in milliseconds, between dials of a peering or bootstrap peer. */
export const REDIAL_LONGEST_MS = MINUTE

/** Connected peers below which the bootstrap peers are dialled; as in Kubo. */
export const BOOTSTRAP_BELOW_PEERS = 4

/** Milliseconds between checks for connections to trim; as in Kubo. */
export const TRIM_INTERVAL_MS = 10 * SECOND

/** Bytes a second above which a connection counts as in use and is never trimmed; well above idle chatter. */
export const BUSY_CONNECTION_BYTES_PER_SECOND = 8 * KiB

/** Milliseconds that connections get to close in order at a stop, before they are cut; a stop has 2 s in all. */
export const CLOSE_TIMEOUT_MS = 300

/** Milliseconds that a ping waits for its answer; as in Kubo. */
export const PING_TIMEOUT_MS = 10 * SECOND

/** What `auto` in `Bootstrap` stands for: the peers that the IPFS project runs for joining the public network. */
export const PUBLIC_BOOTSTRAP_PEERS = [
  '/dnsaddr/bootstrap.libp2p.io/p2p/QmNnooDu7bfjPFoTZYxMNLWUQJyrVwtbZg5gBMjTezGAJN',
  '/dnsaddr/bootstrap.libp2p.io/p2p/QmQCU2EcMqAqQPR2i9bChDtGNJchTbq5TbXJJ16u19uLTa',
  '/dnsaddr/bootstrap.libp2p.io/p2p/QmbLHAnMoJPWSCR5Zhtx6BHJX9KiKNN6tpvbUcqanj75Nb',
  '/dnsaddr/bootstrap.libp2p.io/p2p/QmcZf59bWwK5XFi76CZX8cbJ4BhTzzA3gU1ZjYZcYW3dwt',
  '/dnsaddr/va1.bootstrap.libp2p.io/p2p/12D3KooWKnDdG3iXw9eTFijk3EWSunZcFi54Zka4wmtqtt6rPxc8',
  '/ip4/104.131.131.82/tcp/4001/p2p/QmaCpDMGvV2BGHeYERUEnRQAwe3N8SzbUtfsmvsqQLuvuJ',
]

/** Pings under way on one connection, each way; libp2p's one would let the DHT's ping fail a user's. */
export const PING_STREAMS = 8

/** Milliseconds that a connect waits to hear which protocols the peer speaks; a peer need not tell. */
export const IDENTIFY_WAIT_MS = 5 * SECOND

/** Milliseconds that `swarm peers --latency` waits for a peer before it shows `n/a`; keeps the listing quick. */
export const LATENCY_WAIT_MS = 2 * SECOND

/** The shortest interval of `stats bw --poll`, in milliseconds; a shorter one would only burn processor time. */
export const SHORTEST_POLL_MS = 10

export const offenderDefaults = {
  /** Times that a peer may be cut off for stalling or flooding before it is shut out; a laptop that sleeps stalls too. */
  tolerated: 2,
  /** Milliseconds for which its connections are then refused; doubled each further time. */
  firstMs: 5 * MINUTE,
  /** The longest such time, in milliseconds. */
  longestMs: HOUR,
  /** Milliseconds without an offence after which the earlier ones are forgotten. */
  memoryMs: 2 * HOUR,
  /** Offenders that are remembered, the oldest forgotten first. */
  peers: 4096,
} as const
