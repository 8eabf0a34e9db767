import { KiB, MINUTE, MiB, SECOND } from '../common/text/units.ts'

/** Bytes that wait for a socket before its streams are told to hold back; one default block. */
export const SOCKET_WRITE_BUFFER_BYTES = 256 * KiB

/** Decrypted bytes that are passed up at once; fewer cost more calls, more fall out of the processor's cache. */
export const READ_BATCH_BYTES = 256 * KiB

/** Bytes from which a muxer frame is read straight into a buffer of its own; a smaller one is only a part of a block. */
export const LARGE_FRAME_BYTES = 96 * KiB

/** Such frames that may be unfinished at once on all connections, 16 MiB in all; further ones are read the usual way. */
export const MAX_OPEN_LARGE_FRAMES = 64

/** Bytes that a peer may have in flight on a stream, from its first round trip; fills 1 Gbit/s at 100 ms. */
export const STREAM_WINDOW_BYTES = 16 * MiB

export const earlyCreditDefaults = {
  /** Milliseconds of round trip from which streams get credit before they open; below, 1 MiB a round trip is enough. */
  leastRoundTripMs: 5,
  /** Streams ahead that get such credit at most, which covers a gigabit link with a 100 ms round trip. */
  streams: 64,
  /** Streams ahead that get it beyond those of the last two round trips: as many as Kubo writes at once. */
  spareStreams: 4,
  /** Bytes of such credit beyond what the last replies lacked, as their headers vary. */
  spareBytes: 1 * KiB,
  /** Bytes of such credit for one stream; what comes too early is lost to its window, so it is only half of that. */
  bytesPerStream: STREAM_WINDOW_BYTES / 2,
} as const

/** Open streams on one connection, each way; Kubo opens one for every reply, and Helia allows as many. */
export const MAX_STREAMS_PER_CONNECTION = 1024

/** Unread bytes of one stream, past which it is reset; two windows, as a new one is granted when reading resumes. */
export const MAX_STREAM_UNREAD_BYTES = 2 * STREAM_WINDOW_BYTES

/** Bytes buffered for one connection, past which it is closed; a full stream and room for the others. */
export const MAX_CONNECTION_BUFFERED_BYTES = 40 * MiB

/** Bytes buffered for all connections, past which the one that holds most is closed; as much as readers ever ask for. */
export const MAX_BUFFERED_BYTES = 96 * MiB

/** Muxer frames a second that a connection may send beyond those paid for by data; past it, it is read more slowly. */
export const MUXER_FRAMES_PER_SECOND = 10_000

/** Muxer frames that may come at once, which covers the opening of every allowed stream; half as many again close the connection. */
export const MUXER_FRAME_BURST = 32_768

/** Frames that a ping or the opening of a stream counts as, since each must be answered. */
export const FRAMES_PER_REQUEST = 25

/** Bytes of data that pay for one frame, so that Kubo's 16 KiB replies, a stream each, are never slowed. */
export const BYTES_PER_FREE_FRAME = 256

/** Milliseconds in which a stream's protocol must be agreed; on a saturated slow link the answer waits in a long queue. */
export const STREAM_NEGOTIATION_MS = MINUTE

/** Milliseconds that one dial may take, handshakes included; as in Kubo. */
export const DIAL_TIMEOUT_MS = 15 * SECOND

/** Connections past which new ones are refused, unless `Swarm.ConnMgr.HighWater` is over half of it; bounds sockets and memory. */
export const MAX_CONNECTIONS = 512

export function connectionLimit(highWater: number): number {
  return Math.max(MAX_CONNECTIONS, 2 * highWater)
}

/** Incoming connections that may be in their handshake at once; enough for a crowd that arrives together. */
export const MAX_PENDING_CONNECTIONS = 128

/** New connections a second that are taken from one address; many nodes may share one. */
export const CONNECTIONS_PER_ADDRESS_PER_SECOND = 256

/** Milliseconds after which the certificate of secure WebSockets is read from its files again. */
export const CERTIFICATE_RELOAD_MS = MINUTE
