import type { TLSSocket } from 'node:tls'
import { READ_BATCH_BYTES } from '../../defaults/transport.ts'
import { LargeFrames } from './large-frames.ts'
import { YAMUX_PROTOCOL } from './yamux-internals.ts'

const TLS_RECORD_BYTES = 16_384

type Reader = (bytes: Uint8Array) => void

// Reads are synchronous, so all sockets share these and an idle connection holds no buffer.
const record = Buffer.allocUnsafeSlow(TLS_RECORD_BYTES)
let batch = Buffer.allocUnsafeSlow(READ_BATCH_BYTES)
let filled = 0
let batchReader: Reader | undefined
let flushScheduled = false

/**
 * OpenSSL yields one record at a time. Allocating for each, and passing each up through the muxer, costs more than
 * decrypting it, so the records that a socket yields in one turn of the event loop are handed on as one buffer.
 */
export function gatherReads(socket: TLSSocket, reader: Reader): void {
  const frames = new LargeFrames({
    part: (start, end) => gather(reader, start, end),
    body: (bytes) => {
      flush()
      reader(bytes)
    },
  })
  const reusing = readIntoRecord(socket, (length) => {
    // Only when TLS itself has agreed on the muxer is the first byte known to begin a frame.
    if (socket.alpnProtocol === YAMUX_PROTOCOL) frames.push(record, length)
    else gather(reader, 0, length)
  })
  socket.on('close', () => frames.close())
  if (!reusing) socket.on('data', reader)
  socket.on('end', flush)
}

/** Does what the `onread` option does, which Node drops for a socket that wraps another. False if it cannot be done. */
function readIntoRecord(socket: TLSSocket, callback: (length: number) => void): boolean {
  const symbols = Object.getOwnPropertySymbols(socket)
  const bufferField = symbols.find(({ description }) => description === 'kBuffer')
  const callbackField = symbols.find(({ description }) => description === 'kBufferCb')
  const handle = (socket as { _handle?: { useUserBuffer?(buffer: Buffer): void } })._handle
  if (!bufferField || !callbackField || !handle?.useUserBuffer) return false
  Object.assign(socket, { [bufferField]: record, [callbackField]: callback })
  handle.useUserBuffer(record)
  socket.resume()
  return true
}

function gather(reader: Reader, start: number, end: number): void {
  if (batchReader !== reader || filled + end - start > batch.length) flush()
  batchReader = reader
  filled += record.copy(batch, filled, start, end)
  if (!flushScheduled) setImmediate(flushAtEndOfTurn)
  flushScheduled = true
}

function flushAtEndOfTurn(): void {
  flushScheduled = false
  flush()
}

function flush(): void {
  const reader = batchReader
  if (reader === undefined) return
  let bytes = batch.subarray(0, filled)
  // A few bytes are copied out, or whoever keeps them would keep the whole batch alive.
  if (filled < batch.length / 2) bytes = Buffer.from(bytes)
  else batch = Buffer.allocUnsafeSlow(READ_BATCH_BYTES)
  filled = 0
  batchReader = undefined
  reader(bytes)
}
