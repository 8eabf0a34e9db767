import { once } from 'node:events'
import type { Socket } from 'node:net'
import type { Stream } from '@libp2p/interface'
import { buffersOf, drained, pauseSoon, resume } from '../transport/streams.ts'

async function socketToStream(socket: Socket, stream: Stream): Promise<void> {
  for await (const chunk of socket.iterator({ destroyOnReturn: false })) {
    stream.send(chunk)
    await drained(stream)
  }
  await stream.close()
}

/** A reset tells the local program that the data is cut short, where a plain close would not. */
export function cutOff(socket: Socket): void {
  if (socket.destroyed || socket.writableEnded || socket.connecting) socket.destroy()
  else socket.resetAndDestroy()
}

function streamToSocket(stream: Stream, socket: Socket): void {
  const end = (): void => {
    if (stream.status === 'reset' || stream.status === 'aborted') cutOff(socket)
    else socket.end()
  }
  stream.addEventListener('message', ({ data }) => {
    for (const buffer of buffersOf(data)) socket.write(buffer)
    if (socket.writableNeedDrain) pauseSoon(stream, () => socket.writableNeedDrain)
  })
  socket.on('drain', () => resume(stream))
  stream.addEventListener('end', end)
  stream.addEventListener('close', ({ error }) => {
    if (error) cutOff(socket)
  })
  if (stream.readableEnded) end()
  resume(stream)
}

/**
 * Joins a connected socket to a libp2p stream, each direction with backpressure and its own end, until both are
 * over. A failure on one side ends the other. Never rejects.
 */
export async function splice(socket: Socket, stream: Stream): Promise<void> {
  try {
    if (socket.destroyed) throw new Error('the local connection is closed')
    const closed = once(socket, 'close')
    streamToSocket(stream, socket)
    await Promise.all([socketToStream(socket, stream), closed])
  } catch (error) {
    stream.abort(error as Error)
    cutOff(socket)
  }
}
