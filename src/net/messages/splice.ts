import { once } from 'node:events'
import type { Socket } from 'node:net'
import { finished } from 'node:stream/promises'
import type { Stream } from '@libp2p/interface'
import { buffersOf, drained, pauseSoon, resume } from '../transport/streams.ts'

/** Whether the peer's reset of a stream may stand for its ordinary end. */
type ResetMeansEnd = () => Promise<boolean>

/** A reset tells the local program that the data is cut short, where a plain close would not. */
export function cutOff(socket: Socket): void {
  if (socket.destroyed || socket.writableEnded || socket.connecting) socket.destroy()
  else socket.resetAndDestroy()
}

/** Rejects only if the socket fails. What it sends after the stream has gone is dropped. */
async function socketToStream(socket: Socket, stream: Stream): Promise<void> {
  const streamGone = (): void => {}
  for await (const chunk of socket.iterator({ destroyOnReturn: false })) {
    if (stream.writeStatus !== 'writable') continue
    stream.send(chunk)
    await drained(stream).catch(streamGone)
  }
  await stream.close().catch(streamGone)
}

/** Resolves once all that the peer sent has been written, and rejects if the peer did not finish. */
async function streamToSocket(stream: Stream, socket: Socket, resetMeansEnd: ResetMeansEnd): Promise<void> {
  let peerFinished = stream.status === 'open' && stream.remoteWriteStatus === 'closed'
  stream.addEventListener('remoteCloseWrite', () => {
    peerFinished = true
  })
  stream.addEventListener('message', ({ data }) => {
    for (const buffer of buffersOf(data)) socket.write(buffer)
    if (socket.writableNeedDrain) pauseSoon(stream, () => socket.writableNeedDrain)
  })
  socket.on('drain', () => resume(stream))
  resume(stream)
  if (!stream.readableEnded) await once(stream, 'end')
  const isWhole = stream.status === 'reset' ? peerFinished || (await resetMeansEnd()) : peerFinished
  if (!isWhole || stream.status === 'aborted') throw new Error('the far end broke off')
  await finished(socket.end(), { readable: false })
}

/**
 * Joins a connected socket to a libp2p stream, each direction with backpressure and its own end, until both are
 * over. Rejects when either side fails, and the caller then ends both.
 */
export async function splice(socket: Socket, stream: Stream, resetMeansEnd: ResetMeansEnd): Promise<void> {
  const streamClosed = stream.status === 'open' ? once(stream, 'close') : undefined
  const receiving = streamToSocket(stream, socket, resetMeansEnd)
  const sending = socketToStream(socket, stream)
  const over = Promise.all([receiving, Promise.race([sending, streamClosed])])
  await Promise.race([over, finished(socket).then(() => over)])
  socket.destroy()
}
