import type { MessageStream, Stream, StreamMuxerFactory } from '@libp2p/interface'
import { yamux } from '@libp2p/yamux'
import {
  MAX_BUFFERED_BYTES,
  MAX_CONNECTION_BUFFERED_BYTES,
  MAX_STREAM_UNREAD_BYTES,
  MAX_STREAMS_PER_CONNECTION,
  STREAM_WINDOW_BYTES,
} from '../../defaults/transport.ts'
import { MemoryBudget } from '../memory-budget.ts'
import type { Direction } from '../traffic.ts'
import { ConnectionGuard } from './connection-guard.ts'
import { EarlyCredit } from './early-credit.ts'
import type { YamuxMuxer, YamuxStream } from './yamux-internals.ts'

export type CountBytes = (stream: Stream, direction: Direction, bytes: number) => void

/** The window is topped up once this much of it is used. */
const WINDOW_STEP_BYTES = STREAM_WINDOW_BYTES / 8

/** `@libp2p/yamux` with wide windows, and with bounds on what a connection can make it buffer and do. */
export function muxer(count?: CountBytes): () => StreamMuxerFactory {
  return () => {
    const budget = new MemoryBudget(MAX_CONNECTION_BUFFERED_BYTES, MAX_BUFFERED_BYTES)
    const factory = yamux({
      maxInboundStreams: MAX_STREAMS_PER_CONNECTION,
      maxOutboundStreams: MAX_STREAMS_PER_CONNECTION,
      maxEarlyStreams: MAX_STREAMS_PER_CONNECTION,
      streamOptions: { maxStreamWindowSize: STREAM_WINDOW_BYTES, maxReadBufferLength: MAX_STREAM_UNREAD_BYTES },
    })()
    return {
      protocol: factory.protocol,
      createStreamMuxer(connection) {
        const made = factory.createStreamMuxer(connection) as unknown as YamuxMuxer
        shareFate(made, connection)
        const guard = new ConnectionGuard(made, connection, budget)
        const earlyCredit = new EarlyCredit(made)
        onEveryStream(made, (stream) => {
          if (stream.direction === 'inbound') earlyCredit.opened(stream)
          widenWindow(stream)
          observe(stream, (direction, bytes) => {
            guard.carried(stream, direction, bytes)
            if (direction === 'in') earlyCredit.received(stream, bytes)
            count?.(stream, direction, bytes)
          })
        })
        return made
      },
    }
  }
}

/**
 * yamux throws when it writes to a connection that has just closed, in places where nobody can catch it. And when the
 * peer ends the muxer, libp2p goes on listing a connection that can carry nothing.
 */
function shareFate(made: YamuxMuxer, connection: MessageStream): void {
  const { send, onData } = made
  made.send = (data) => {
    try {
      return send.call(made, data)
    } catch (error) {
      if (connection.status === 'open') connection.abort(error as Error)
      return false
    }
  }
  made.onData = (data) => {
    const wasOpen = made.status === 'open'
    onData.call(made, data)
    if (wasOpen && made.status === 'closed') connection.abort(new Error('the peer ended the connection'))
  }
}

/** A `stream` listener will not do: it would swallow the streams that come before libp2p adds its own. */
function onEveryStream(made: YamuxMuxer, prepare: (stream: YamuxStream) => void): void {
  const { onCreateStream, onRemoteStream } = made
  made.onCreateStream = () => {
    const stream = onCreateStream.call(made)
    prepare(stream)
    return stream
  }
  made.onRemoteStream = (stream) => {
    prepare(stream)
    onRemoteStream.call(made, stream)
    stream.sendWindowUpdate()
  }
}

/**
 * Grants the whole window with a stream's first frame, and renews it in steps instead of after every frame.
 * The `initialStreamWindowSize` option cannot do this: it assumes that the peer has the same setting.
 */
function widenWindow(stream: YamuxStream): void {
  const { sendWindowUpdate } = stream
  stream.recvWindow = STREAM_WINDOW_BYTES
  stream.sendWindowUpdate = () => {
    const isDue = stream.recvWindowCapacity <= STREAM_WINDOW_BYTES - WINDOW_STEP_BYTES
    if (isDue && stream.status === 'open') sendWindowUpdate.call(stream)
  }
}

function observe(stream: YamuxStream, carried: (direction: Direction, bytes: number) => void): void {
  const { onData, sendData } = stream
  stream.onData = (data) => {
    carried('in', data.byteLength)
    // Bytes that have to wait are copied, or a few of them would keep a whole socket read alive, uncounted.
    onData.call(stream, stream.readStatus === 'paused' ? data.slice() : data)
  }
  stream.sendData = (data) => {
    const result = sendData.call(stream, data)
    carried('out', result.sentBytes)
    return result
  }
}
