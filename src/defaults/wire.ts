import { KiB, MiB } from '../common/text/units.ts'

/** The longest Bitswap frame, in bytes; the spec, Kubo and Helia all set 4 MiB. */
export const MAX_FRAME_BYTES = 4 * MiB

/** The most wants and cancels in one message, or presences in one; Kubo's fullest message (2 MiB) holds about 50,000. */
export const MAX_MESSAGE_ENTRIES = 65_536

/** The most blocks in one message; Helia, which packs the most, answers 1,024 wants at once. */
export const MAX_MESSAGE_BLOCKS = 4096

/** The longest CID that is heeded, in bytes: a 128-byte digest and its prefix, as in Kubo. */
export const MAX_CID_BYTES = 168

/** Blocks under this many bytes are copied into their frame, which costs less than a write of their own. */
export const COPIED_PAYLOAD_BYTES = 16 * KiB

/** Bytes to which one zstd frame from a peer may expand: the block limit of the Bitswap spec. */
export const MAX_BLOCK_BYTES = 2 * MiB

/** Bytes of content from which a zstd frame is opened off the event loop; below, the switch costs more. */
export const OFF_THREAD_ZSTD_BYTES = 64 * KiB

export const bundleDefaults = {
  /** Bytes of small blocks below which they are not compressed together, as that would save less than a packet. */
  leastBytes: 2 * KiB,
  /** The zstd level, which is rsync's too: it keeps up with a gigabit link. */
  level: 3,
  /** Milliseconds of each second spent on it at most. A link that takes more than that is not what limits a transfer. */
  msPerSecond: 250,
} as const

/** Bytes up to which a plain block goes into a bundle; a larger one that is stored plain does not shrink, or is not meant to. */
export const MAX_BUNDLED_BLOCK_BYTES = 64 * KiB
