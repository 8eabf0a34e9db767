import { DAY, HOUR, KiB, MINUTE, MiB, SECOND } from '../common/text/units.ts'

export const pointerDefaults = {
  /** Leading bits of a peer id's hash that make a pointer's key, so that one peer in 256 shares it (bits). */
  peerBits: 8,
  /** The purpose of a pointer that is given none. */
  purpose: 'general',
  /** Longest purpose, which is a label and no message (characters). */
  purposeCharacters: 64,
  /** Longest path in a pointer, which bounds what a search holds (bytes). */
  pathBytes: KiB,
  /** How long a pointer or a message waits unless told otherwise: a holiday's absence (ms). */
  lifetimeMs: 14 * DAY,
  /** Longest lifetime of a pointer (ms). */
  longestLifetimeMs: 365 * DAY,
  /** Pointers that a node publishes besides those of mail; each may cost a DHT walk at every start (pointers). */
  published: 1024,
  /** Time between announcements of a key, well within a provider record's 48 hours (ms). */
  announceMs: 12 * HOUR,
  /** Servers that must have taken a key, or it is announced again sooner: half of those that should (servers). */
  enoughServers: 10,
  /** Time for one announcement (ms). */
  announceTimeoutMs: MINUTE,
  /** Keys that are announced at once, which leaves room for other look-ups (keys). */
  parallelAnnouncements: 4,
  /** Providers that one search asks; most of a key's are away, as their records outlive them (peers). */
  providers: 128,
  /** Providers that are asked at once (peers). */
  parallelProviders: 16,
  /** Pointers that a search takes from one provider, which is all that it may publish (pointers). */
  pointersPerProvider: 1024,
  /** Time for a whole search, so that slow providers cannot drag it on (ms). */
  searchMs: 5 * MINUTE,
} as const

export const mailDefaults = {
  /** Largest message. Everyone with the recipient's prefix downloads it, so send larger things by CID (bytes). */
  contentBytes: 1_000_000,
  /** Largest sealed message, which leaves room for the largest RSA key and signature (bytes). */
  sealedBytes: MiB,
  /** Smallest sealed message, so that all short notes look alike (bytes). */
  leastSealedBytes: KiB,
  /** Longest lifetime of a message, and so the longest that its id must be remembered against replays (ms). */
  longestLifetimeMs: 30 * DAY,
  /** How far a sender's clock may be ahead, as with a wrong time zone (ms). */
  clockSkewMs: DAY,
  /** Sent messages that wait for a receipt (messages). */
  waiting: 1024,
  /** Sent messages that are still listed after their end; the oldest go first (messages). */
  history: 1024,
  /** Holders of one message (peers). */
  holders: 8,
  /** Messages that are held for others, each of which takes a record in memory (messages). */
  held: 4096,
  /** Messages in the inbox, each of which takes a record in memory (messages). */
  inbox: 10_000,
  /** One sender may fill this part of the inbox, or of a holder that serves everyone, so that others have room. */
  senderShare: 1 / 4,
  /** Ids of received messages that are remembered; only expired ones make room, so none can be replayed (ids). */
  remembered: 65_536,
  /** Messages under the node's prefix that it remembers having downloaded; the oldest go first (messages). */
  examined: 16_384,
  /** Receipts that a holder keeps for one message, one from each peer that fetched it (receipts). */
  receipts: 256,
  /** How long after a message's expiry its receipts wait for a sender who is away (ms). */
  receiptGraceMs: 30 * DAY,
  /** Mail pointers that are taken from one provider, which is all that it may send and hold (pointers). */
  pointersPerProvider: 5120,
  /** What is downloaded from a provider before it is opened. Every provider gets one such batch (bytes). */
  batchBytes: 4 * MiB,
  /** What one fetch, or a minute of following, downloads beyond those first batches (bytes). */
  fetchBytes: 256 * MiB,
  /** What a small message counts as in these two, for the work of opening it (bytes). */
  leastCostBytes: 32 * KiB,
  /** What a listed pointer counts as in a fetch, with its receipt (bytes). */
  pointerCostBytes: KiB,
  /** Receipts that are sent before their answers are awaited (receipts). */
  receiptsAtOnce: 64,
  /** Receipts go out at a multiple of this after a batch, so that the time taken to open one does not show (ms). */
  receiptBeatMs: 500,
  /** Warnings that one fetch gives, as a flood could cause any number (warnings). */
  warnings: 32,
  /** Time between searches while following, for mail that no notice told of (ms). */
  followSearchMs: MINUTE,
  /** How long a new message is told of to followers that turn up; finding them takes a DHT walk (ms). */
  noticeMs: MINUTE,
  /** Time between checks for such peers, and so the least between two notices on a topic (ms). */
  noticeCheckMs: 200,
  /** Waits before each search for followers; each search is a walk, and few followers begin just then (ms). */
  noticeSearchWaitsMs: [0, 2 * SECOND, 10 * SECOND],
  /** Topics whose followers are searched for at once (topics). */
  parallelNoticeSearches: 4,
  /** Notices on a topic that are heeded and passed on, in a second and in a burst (notices). */
  noticesPerSecond: 20,
  /** Time between visits to a holder, to ask for receipts (ms). */
  holderVisitMs: 5 * MINUTE,
  /** How long sending waits for holders and the DHT, before it leaves the rest to the background (ms). */
  sendWaitMs: MINUTE,
  /** Time between removals of what has expired, which is no longer served from its expiry on (ms). */
  sweepMs: MINUTE,
} as const

export const mailLinkDefaults = {
  /** Time to reach a provider or holder, with a look-up of its address (ms). */
  connectMs: 15 * SECOND,
  /** Wait for a hole punch before a relay is used, which carries only small messages (ms). */
  directWaitMs: 5 * SECOND,
  /** Time for one request and its reply: the largest message at 20 KB/s (ms). */
  exchangeMs: MINUTE,
  /** Streams of one protocol that are served at once; each may hold a message in memory (streams). */
  streams: 64,
  /** The same for one peer (streams). */
  streamsPerPeer: 4,
  /** Age past which a stream must give way to a new one when all are taken; most need far less (ms). */
  safeStreamMs: 10 * SECOND,
  /** What one peer may send and be sent in a second, after a burst of 8 seconds' worth (bytes). */
  peerBytesPerSecond: 8 * MiB,
  /** What a request counts as there, besides its data (bytes). */
  requestBytes: 16 * KiB,
  /** Peers whose use is remembered (peers). */
  meteredPeers: 1024,
  /** Time between checks for announcements and visits that are due, and the first wait after a failure (ms). */
  tickMs: SECOND,
} as const
