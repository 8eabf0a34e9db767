import { on } from 'node:events'
import type { Readable } from 'node:stream'
import { maxQueuedChunks } from '../../defaults/api.ts'

/**
 * A stream's chunks as they came, with backpressure. Iterating the stream itself would copy them into joined
 * buffers, and destroy the stream when the reader stops.
 */
export async function* chunksOf(stream: Readable, signal: AbortSignal): AsyncGenerator<Buffer> {
  if (stream.errored) throw stream.errored
  for await (const [chunk] of on(stream, 'data', { signal, close: ['end'], highWaterMark: maxQueuedChunks })) {
    yield chunk
  }
}
