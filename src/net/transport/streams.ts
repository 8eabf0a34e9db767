import { Socket } from 'node:net'
import type { MessageStream, Stream } from '@libp2p/interface'
import type { SendResult } from '@libp2p/utils'
import type { Uint8ArrayList } from 'uint8arraylist'

/** The pieces of what a libp2p stream delivers, without joining them. */
export function buffersOf(data: Uint8Array | Uint8ArrayList): Iterable<Uint8Array> {
  return data instanceof Uint8Array ? [data] : data
}

/**
 * Resolves once all that was sent has gone to the connection and it can take more; rejects if the stream ends first.
 * libp2p's own `onDrain` waits only the first time that it is called.
 */
export async function drained(stream: Stream): Promise<void> {
  while (stream.writeStatus === 'writable' && (stream.writableNeedsDrain || stream.writeBufferLength > 0)) {
    const { promise, resolve } = Promise.withResolvers<unknown>()
    stream.addEventListener('drain', resolve)
    stream.addEventListener('close', resolve)
    await promise
    stream.removeEventListener('drain', resolve)
    stream.removeEventListener('close', resolve)
  }
  if (stream.writeStatus !== 'writable') throw new Error(`the stream is ${stream.status}`)
}

/** Pauses once the present delivery is over: libp2p loses a pause that is made while it resumes a stream. */
export function pauseSoon(stream: MessageStream, stillNeeded: () => boolean): void {
  queueMicrotask(() => {
    if (readStatusOf(stream) === 'readable' && stillNeeded()) stream.pause()
  })
}

/** Resumes a stream that may have ended, or lost its connection, in the meantime. */
export function resume(stream: MessageStream): void {
  try {
    if (readStatusOf(stream) === 'paused') stream.resume()
  } catch (error) {
    stream.abort(error as Error)
  }
}

/** The socket of a TCP connection, which `@libp2p/tcp` keeps in a private field. */
export function socketOf(connection: MessageStream): Socket | undefined {
  const { socket } = connection as { socket?: unknown }
  return socket instanceof Socket ? socket : undefined
}

/** Writes the pieces with one system call. */
export function writeVector(socket: Socket, data: Uint8ArrayList): SendResult {
  socket.cork()
  for (const buffer of data) socket.write(buffer)
  socket.uncork()
  return { sentBytes: data.byteLength, canSendMore: !socket.writableNeedDrain }
}

/** Every libp2p stream has it, but only muxed ones declare it. */
function readStatusOf(stream: MessageStream): Stream['readStatus'] {
  return (stream as Stream).readStatus
}
