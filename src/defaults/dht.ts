import { HOUR, KiB, MINUTE, MiB, SECOND } from '../common/text/units.ts'

export const dhtDefaults = {
  /** Servers that hold a record, and peers in one bucket of the table; as the network has it. */
  replicas: 20,
  /** Questions under way in a look-up that ends at its first result; each may cost a handshake. */
  searchWidth: 4,
  /** The same in one that must reach all the closest servers; as in Kubo. */
  walkWidth: 10,
  /** Milliseconds after which a question no longer counts against that width, if answers have been quicker. */
  slowMs: SECOND,
  /** Times the median answer after which that happens, so that a busy machine does not dial ever more. */
  slowFactor: 2,
  /** Times that long after which a look-up that has answers stops waiting for a peer. */
  overdueFactor: 2,
  /** Peers that one look-up asks at most; honest ones need under a hundred. */
  questions: 300,
  /** Milliseconds that a server has to answer, once it is connected. */
  answerMs: 30 * SECOND,
  /** Milliseconds for which a stream is kept for the next question; js-libp2p resets one after 10 s. */
  idleStreamMs: 8 * SECOND,
  /** Milliseconds after which the server closes a stream on which nothing is asked; as in Kubo. */
  servedStreamMs: MINUTE,
  /** DHT streams on one connection, each way. */
  streams: 32,
  /** Bytes of an answer; Kubo names every provider that it knows of. */
  answerBytes: MiB,
  /** Bytes of a question, which holds one record or one peer's addresses. */
  questionBytes: 64 * KiB,
  /** Bytes of a key; as in Kubo, with room for a name's prefix. */
  keyBytes: 128,
  /** Providers that are taken from one answer, or given in one. */
  providers: 100,
  /** Peers of one /16 (IPv6: /32) in a public table that has a bucket's worth, so that no one network can surround us. */
  peersPerRange: 3,
  /** Milliseconds between refreshes of the table; as in Kubo. */
  refreshMs: 10 * MINUTE,
  /** Milliseconds of silence after which a refresh asks a peer of the table whether it is still there. */
  staleMs: HOUR,
  /** Leading bits of a position that can be aimed at, by trying keys: 0.1 s, and enough for a million servers. */
  aimBits: 16,
} as const

export const sweepDefaults = {
  /** Keys that are sorted and announced together; about 4 MiB of memory. */
  batchKeys: 16_384,
  /** Regions of the key space that are announced at once. */
  regions: 3,
  /** Keys that a server is sent before it must show, by an answer, that it has read them. */
  keysPerReceipt: 500,
  /** Keys a second after the first batch, about 300 KB/s. More are sent if half the interval would not do. */
  keysPerSecond: 100,
  /** Roots up to which a first cycle begins with them. */
  firstRoots: 1024,
} as const
