import { DAY, HOUR, KiB, MINUTE, MiB, SECOND } from '../common/text/units.ts'

export const nameDefaults = {
  /** Longest name of a key: its file name, in base32, must fit in 255 characters (bytes). */
  keyLabelBytes: 156,
  /** Largest key file that is imported; an 8192-bit RSA key in PEM takes under 7 KiB (bytes). */
  keyFileBytes: 64 * KiB,
  /** Largest data for `key sign` and `key verify`, since Ed25519 needs all of it in memory (bytes). */
  signedBytes: 64 * MiB,
  /** Smallest RSA key, as in Kubo, and the size made by default (bits). */
  leastRsaBits: 2048,
  /** Largest RSA key that libp2p peers accept (bits). */
  mostRsaBits: 8192,
  /** Largest IPNS record, fixed by the specification (bytes). */
  recordBytes: 10 * KiB,
  /** How long others may cache a record unless `--ttl` says otherwise, as in Kubo (ms). */
  ttlMs: 5 * MINUTE,
  /** Longest lifetime of a record, which keeps its TTL within 64 bits of nanoseconds (ms). */
  longestLifetimeMs: 100 * 365 * DAY,
  /** Names that one path may lead through, as in Kubo (names). */
  depth: 32,
  /** Other people's newest records that are remembered, so that older ones can be refused (records). */
  rememberedRecords: 1024,
  /** Time for a DHT lookup or put of one record, as in Kubo (ms). */
  dhtTimeoutMs: MINUTE,
  /** Answers after which a lookup has enough, as in Kubo (records). */
  enoughAnswers: 16,
  /** Least wait for newer records after the first answer; dead servers would hold a lookup far longer (ms). */
  settleMs: 500,
  /** Lookups that go on after their caller has an answer, in case a newer record turns up (lookups). */
  backgroundLookups: 16,
  /** How long a lookup waits for a first peer to ask, which covers one that has only just connected (ms). */
  firstPeerWaitMs: 2 * SECOND,
  /** Time between checks for that first peer (ms). */
  firstPeerPollMs: 50,
  /** Time given to the network when the node has its own record of the name, or is about to make one (ms). */
  ownNameLookupMs: 5 * SECOND,
  /** Time given to it before a key's first record here, as the key may have been restored; as in Kubo (ms). */
  firstRecordLookupMs: 30 * SECOND,
  /** Records that are put on the DHT at once when republishing, which leaves room for other lookups (records). */
  parallelPuts: 8,
  /** Time between checks for records that are due, short enough for a lifetime of a few seconds (ms). */
  republishCheckMs: 250,
  /** Wait before a record that no peer took is offered again (ms). */
  putRetryMs: 30 * SECOND,
  /** Names whose updates are received over pubsub; past it the least recently used is dropped (names). */
  subscribedNames: 256,
  /** Time between repeats of a record on its pubsub topic, for peers that missed it, as in Kubo (ms). */
  rebroadcastMs: 10 * MINUTE,
  /** Names that can be followed; each costs a lookup a minute (names). */
  followedNames: 1024,
  /** Least time between checks of a followed name, however short its TTL (ms). */
  leastFollowMs: SECOND,
  /** Most time between checks of a followed name, however long its TTL (ms). */
  mostFollowMs: MINUTE,
  /** Followed names that are looked up at once (names). */
  parallelFollows: 8,
  /** Time for one DNS server to answer, as in most system resolvers (ms). */
  dnsTimeoutMs: 5 * SECOND,
  /** Time after which a DNS question is sent again, as UDP may lose it (ms). */
  dnsResendMs: SECOND,
  /** Largest DNS answer, fixed by the protocol (bytes). */
  dnsAnswerBytes: 64 * KiB,
  /** Longest that the absence of a DNSLink is cached, so that a new one is soon seen (ms). */
  absenceCacheMs: MINUTE,
} as const

export const pubsubDefaults = {
  /** Largest message: Kubo takes frames of 1 MiB, which also hold the topic, key and signature (bytes). */
  messageBytes: MiB - 4 * KiB,
  /** Largest frame that is accepted from a peer, as in Kubo (bytes). */
  frameBytes: MiB,
  /** Longest topic, which must fit in a frame beside the largest message (bytes). */
  topicBytes: KiB,
  /** Topics subscribed to at once; every peer is told of each (topics). */
  topics: 1024,
  /** Messages held for a subscriber or a peer that reads too slowly, after which it is cut off (bytes). */
  backlogBytes: 16 * MiB,
  /** What a waiting message is counted as, besides its data, so that empty ones are bounded too (bytes). */
  messageOverheadBytes: KiB,
  /** A topic with fewer peers is searched for more on the DHT; gossipsub's mesh wants this many (peers). */
  enoughPeers: 6,
  /** Time between such searches, and the limit of one (ms). */
  searchMs: MINUTE,
  /** Topics that are searched for at once (topics). */
  parallelSearches: 4,
  /** Time between announcements of a topic on the DHT, well within a provider record's life (ms). */
  announceMs: 6 * HOUR,
  /** Time for a peer that joins a topic to hand over its last record (ms). */
  fetchTimeoutMs: 10 * SECOND,
} as const

export const tunnelDefaults = {
  /** Listeners and forwards together, each of which holds a port or a protocol (listeners). */
  listeners: 256,
  /** Open tunnelled connections, each of which holds a socket (connections). */
  connections: 512,
  /** Time to reach the far end of a tunnel, as in Kubo (ms). */
  dialTimeoutMs: 30 * SECOND,
} as const
