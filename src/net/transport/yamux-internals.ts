import type { AbstractStream, AbstractStreamMuxer } from '@libp2p/utils'

// What we use of `@libp2p/yamux` that it does not declare. The tests of windows and floods fail if it changes.

export const YAMUX_PROTOCOL = '/yamux/1.0.0'

/** Version, type, flags, stream id and length. */
export const FRAME_HEADER_BYTES = 12

/** The one type of frame whose length is that of a body. */
export const DATA_FRAME = 0

/** The type of frame that widens a stream's window. */
export const WINDOW_FRAME = 1

/** What the specification lets every stream send before it is granted more. */
export const FIRST_WINDOW_BYTES = 262_144

/** Set on a ping and on a stream's first frame. */
export const SYN_FLAG = 1

export interface YamuxStream extends AbstractStream {
  streamId: number
  /** The window that the peer is granted, and how much of it is left. */
  recvWindow: number
  recvWindowCapacity: number
  sendWindowUpdate(): void
}

export interface YamuxFrame {
  header: { flag: number }
  data?: { byteLength: number }
}

export interface YamuxMuxer extends AbstractStreamMuxer<YamuxStream> {
  /** Holds a frame until it is whole, whatever length it claims. */
  decoder: { buffer: { byteLength: number } }
  handleFrame(frame: YamuxFrame): void
  /** Milliseconds, as the last keep-alive took them; -1 before the first. */
  getRTT(): number
  onCreateStream(): YamuxStream
}
