import { type Reading, read } from '../../node/operations/read.ts'
import type { ArgumentSpec, ByteStream, OptionSpecs, Request } from '../framework/command.ts'

type Caller = Pick<Request<OptionSpecs>, 'args' | 'node' | 'offline' | 'signal'>

/** An argument that takes a CID or a path in any form that `parsePath` reads. */
export function pathArgument(name: string, help: string, variadic = false): ArgumentSpec {
  return { name, help, required: true, variadic, stdin: true }
}

/** `any` is the order for commands that have no reader waiting for the blocks. */
export async function startReading(
  { node, args, signal, offline }: Caller,
  commandName: string,
  order?: 'any',
): Promise<Reading> {
  return read(await node(), { purpose: commandName, paths: args, signal, offline, order })
}

export async function readValue<Value>(
  request: Caller,
  commandName: string,
  get: (reading: Reading) => Promise<Value>,
): Promise<Value> {
  using reading = await startReading(request, commandName)
  return await get(reading)
}

/** Keeps the reader open until the stream or the request ends. */
export async function readStream(
  request: Caller,
  commandName: string,
  open: (reading: Reading) => Promise<ByteStream>,
): Promise<ByteStream> {
  const reading = await startReading(request, commandName)
  const close = (): void => reading.reader.close()
  // For a stream that is never begun. It waits a turn, so that open requests end first, with their own reasons.
  request.signal.addEventListener('abort', () => setImmediate(close), { once: true })
  try {
    const stream = await open(reading)
    return { ...stream, chunks: thenClose(stream.chunks, close) }
  } catch (error) {
    close()
    throw error
  }
}

async function* thenClose(chunks: AsyncIterable<Uint8Array>, close: () => void): AsyncGenerator<Uint8Array> {
  try {
    yield* chunks
  } finally {
    close()
  }
}
