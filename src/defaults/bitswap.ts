import { KiB, MINUTE, MiB, SECOND } from '../common/text/units.ts'

export const serverDefaults = {
  /** Wants kept for one peer, enough for Helia, which asks for whole trees at once and never asks twice. */
  wantsPerPeer: 16_384,
  /** Wants kept for all peers, at under a kilobyte each, beyond which each peer gets `wantsPerPeerWhenBusy`. */
  wantsInAll: 65_536,
  /** Wants that a peer can always count on, which is what Kubo and Helia keep. */
  wantsPerPeerWhenBusy: 1024,
  /** Wants kept for all peers, beyond which each peer gets `wantsPerPeerWhenFull`. */
  wantsAtMost: 131_072,
  /** Wants kept for one peer while the node is flooded, enough to go on serving everyone. */
  wantsPerPeerWhenFull: 64,
  /** Bytes up to which a block is sent in place of a HAVE, as in Kubo, since that saves a round trip. */
  blockForHaveBytes: 1 * KiB,
  /** Bytes of small blocks that share one message, few enough to arrive soon on a slow link. */
  messageBytes: 64 * KiB,
  /** Answers or tiny blocks in one message, which keeps it near `messageBytes`. */
  messageEntries: 1024,
  /** Messages of blocks written in one turn of the event loop, so that a crowd does not keep the API waiting. */
  messagesPerTurn: 8,
  /** Bytes read for one peer and not yet sent, at first and while its stream is what holds it back. */
  minHeldBytes: 512 * KiB,
  /** Bytes read for one peer and not yet sent while the disk is what holds it back: a gigabit link, a 60 ms disk. */
  maxHeldBytes: 8 * MiB,
  /** Bytes held for all peers beyond which nobody is read ahead for, so slow peers cannot use up `heldBytesInAll`. */
  readAheadBytesInAll: 24 * MiB,
  /** Bytes held for all peers beyond which no block is read until one is sent. */
  heldBytesInAll: 96 * MiB,
  /** Look-ups and reads under way for one peer, enough to hide a slow disk. */
  diskJobsPerPeer: 64,
  /** Look-ups and reads under way for all peers, few enough that the node's own reads do not queue for long. */
  diskJobsInAll: 128,
  /** Milliseconds between two rounds of HAVEs for new blocks, for each further peer told, which bounds their messages. */
  announceGapMsPerPeer: 10,
  /** Milliseconds between two rounds of HAVEs at most, so that a block still spreads quickly through a large crowd. */
  maxAnnounceGapMs: 200,
  /** Milliseconds for which a block that went to one member of a crowd is left to the crowd to pass on. */
  claimMs: 1 * MINUTE,
  /** Such blocks that are remembered, at about 100 bytes each. */
  claims: 16_384,
  /** Times that a block is written to a peer whose stream keeps breaking, after which the peer must ask again. */
  sendAttempts: 2,
  /** Milliseconds in which a peer's traffic loses half its weight in the score that protects its connection. */
  scoreHalfLifeMs: 1 * MINUTE,
  /** Milliseconds between two updates of all scores, as in Kubo. */
  rescoreMs: 10 * SECOND,
} as const

export const subtreeDefaults = {
  /** Bytes of a subtree that one want brings at most, which is a tenth of a second at 100 Mbit/s. */
  bytes: 1 * MiB,
  /** Blocks of it at most, which with `messageEntries` stays within what a message may hold. */
  blocks: 1024,
  /** Bytes that a fetch's first want may bring, before it has seen how much is here already: less than a default chunk. */
  firstBytes: 256 * KiB,
  /** Bytes from which that grows again, once blocks that were here have brought it down to nothing. */
  leastBytes: 4 * KiB,
  /** Bytes up to which a block is searched for links, which bounds the work that a want can cause: a full folder's. */
  parentBytes: 256 * KiB,
  /** The share of its credit that a want for edits alone takes of a window, since few of them use it all. */
  editedShare: 1 / 16,
  /** Blocks of one subtree that are read at once: a disk thread's batch. */
  readsAtOnce: 32,
  /** Milliseconds that reading a subtree may keep the wanted block waiting, well below the peer's timeout. */
  readMs: 250,
} as const

export const clientDefaults = {
  /** Wants open at one peer, since Kubo and Helia drop further ones in silence. */
  wantsPerPeer: 1024,
  /** Want-haves open at one peer, which leaves room for want-blocks. */
  probesPerPeer: 768,
  /** Wants at one peer that are kept free for the first questions of new sessions, which so never wait for older ones. */
  initialProbesPerPeer: 32,
  /** Milliseconds that a cancel which saves no traffic waits for a message to travel with. */
  idleCancelMs: 1 * SECOND,
  /** Milliseconds before wants are sent again after a broken stream; it doubles while the stream keeps breaking. */
  resendMs: 50,
  /** Milliseconds that the wait after a broken stream grows to. */
  maxResendMs: 5 * SECOND,
  /** Bytes that a block of unknown size counts as at first: Kubo's default chunk. */
  assumedBlockBytes: 256 * KiB,
  /** Bytes asked of a peer before its rate is known, little enough to take back from one that proves slow. */
  firstWindowBytes: 512 * KiB,
  /** Bytes asked of one peer at most, which covers a gigabit link with a 250 ms round trip. */
  maxWindowBytes: 32 * MiB,
  /** Milliseconds of a peer's traffic that its window holds beyond two round trips, to ride out pauses at either end. */
  windowSlackMs: 40,
  /** Milliseconds that a round trip counts as before one is measured. */
  assumedDelayMs: 300,
  /** Milliseconds of silence at least before a want-block counts as DONT_HAVE, longer than a busy machine pauses. */
  minTimeoutMs: 1 * SECOND,
  /** Milliseconds of silence that the DONT_HAVE timeout grows to, doubling with each one in a row. */
  maxTimeoutMs: 1 * MINUTE,
  /** Milliseconds that a peer may take over one block while bytes keep coming: 2 MiB at 56 kbit/s. */
  maxBlockMs: 5 * MINUTE,
  /** Milliseconds that a peer rests at most after timeouts in a row, so that others are tried first. */
  maxRestMs: 16 * SECOND,
  /** Wants that a peer gets after a timeout until it delivers again: enough that not all of them get lost by chance. */
  trialWants: 4,
  /** Milliseconds sooner that an idle peer must promise a block to take it over, since a reassignment may cost a duplicate. */
  reassignGainMs: 50,
  /** The share of its age that a fetch without a reader must save by a reassignment, since only its end is waited for. */
  reassignGainShare: 0.1,
  /** Milliseconds that such a fetch must save at most, however old it is. */
  maxReassignGainMs: 2 * SECOND,
  /** Times in a row that one want is handed from a late peer to an idle one, so that it cannot go back and forth for ever. */
  reassignments: 3,
  /** Bytes of fetched blocks waiting for the store at which no more are asked for; at twice this, none are read. */
  unstoredBytes: 24 * MiB,
  /** Wants that one `getBlocks` call has open, enough to fill the windows of several peers with small blocks. */
  batchWants: 2048,
  /** Bytes that `getBlocks` holds for its consumer before it stops asking. */
  batchBytes: 16 * MiB,
} as const

export const discoveryDefaults = {
  /** Milliseconds between a session's looks at what is stuck, and so the longest wait before a provider search. */
  sweepMs: 1 * SECOND,
  /** Wants that every connected peer is asked about when a session starts, to learn who has the content. */
  initialProbes: 4,
  /** Initial probes remembered for each session, so that a HAVE which comes after the block still counts. */
  rememberedInitialProbes: 32,
  /** Want-haves that one session has open at peers not known to hold its content, shared among them all. */
  broadcastProbes: 8192,
  /** Wants that a session may broadcast however many peers are connected. */
  minBroadcastWants: 16,
  /** Milliseconds before a peer that lacked a block is asked again, in case it forgot the want. */
  renewMs: 5 * SECOND,
  /** Milliseconds that the waits between renewals, rounds of initial probes and redials grow to. */
  maxBackoffMs: 30 * SECOND,
  /** Peers that a session trades with just because they want the same blocks. */
  leechers: 64,
  /** Of those, how many are asked about one block: enough for it to reach everyone, few enough for a large crowd. */
  leechersPerWant: 4,
  /** The same for a node next to a seeder, which must also learn what the seeder need not send again. */
  leechersPerWantNearSeeder: 7,
  /** Wants, for each leecher, among which a reader draws the one for a seeder: a first window's worth. */
  choicePerLeecher: 2,
  /** Milliseconds without a block after which all of them are asked, longer than a new crowd takes to get going. */
  crowdStallMs: 3 * SECOND,
  /** HAVEs in a row after which a peer is taken to hold everything; it doubles each time that proves wrong. */
  trustStreak: 8,
  /** DONT_HAVEs in a row after which a peer is no longer asked about every block. */
  distrustStreak: 2048,
  /** Wants of a fetch without a reader that are shuffled together, few enough to ask every peer about. */
  shuffledWants: 512,
  /** Useful peers that one session keeps redialling after they dropped. */
  redialledPeers: 32,
  /** Milliseconds that one redial may take. */
  redialTimeoutMs: 15 * SECOND,
  /** Provider searches that one session runs at once, which leaves room for other sessions. */
  searchesPerSession: 3,
  /** Milliseconds before the providers of one block are searched for again; it doubles up to `maxSearchGapMs`. */
  searchGapMs: 4 * SECOND,
  /** Milliseconds between searches for further providers of a long fetch, as in Kubo. */
  maxSearchGapMs: 1 * MINUTE,
} as const

export const providerQueryDefaults = {
  /** Provider queries that run at once, as in Kubo; further ones wait their turn. */
  concurrent: 8,
  /** Providers that one query reaches: one DHT bucket. */
  providers: 20,
  /** Providers that it dials for that at most. */
  dials: 200,
  /** Milliseconds for which a dial counts as likely to succeed; a handshake across the world. */
  promptMs: 500,
  /** Milliseconds that one query may take, dials included, which allows for a DHT with dead peers. */
  timeoutMs: 20 * SECOND,
} as const

export const floodDefaults = {
  /** Wants, cancels, unasked answers or KiB of unasked blocks a second that are read from a peer beyond its useful traffic. */
  unitsPerSecond: 4096,
  /** Units that a peer may send at once, above a full window of blocks that were cancelled too late. */
  burstUnits: 40_000,
  /** Units that each block sent or received earns a peer, for the wants and cancels that go with it. */
  unitsPerBlock: 8,
  /** Bytes that count as one unit. */
  bytesPerUnit: 1 * KiB,
} as const

/** Milliseconds of unused bandwidth limit that may be caught up on, enough to make good late timers. */
export const BANDWIDTH_BURST_MS = 50
