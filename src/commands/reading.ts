import type { CID } from 'multiformats/cid'
import type { IpfsPath } from '../common/ipfs-path.ts'
import type { Resolved } from '../dag/resolve.ts'
import type { Entry } from '../dag/unixfs/entry.ts'
import type { Reader } from '../node/block-access.ts'
import type { ArgumentSpec, ByteStream, OptionSpecs, Request } from './command.ts'

type Caller = Pick<Request<OptionSpecs>, 'args' | 'node' | 'offline' | 'signal'>

/** An argument that takes a CID or a path in any form that `parsePath` reads. */
export function pathArgument(name: string, help: string, variadic = false): ArgumentSpec {
  return { name, help, required: true, variadic, stdin: true }
}

/** Reads a path as people type it, and resolves the name of an /ipns/ path. */
export async function immutablePath({ node, signal, offline }: Caller, text: string): Promise<IpfsPath> {
  const { parsePath } = await import('../common/ipfs-path.ts')
  const path = parsePath(text)
  if (path.namespace !== 'ipns') return path
  const { resolver } = await (await node()).names()
  return (await resolver.resolve(path, { signal, offline })).path
}

/** The roots of the paths that wait for their turn. One that is malformed is reported then. */
async function laterRoots(args: string[]): Promise<CID[]> {
  const { parsePath } = await import('../common/ipfs-path.ts')
  return args.slice(1).flatMap((text) => {
    try {
      const path = parsePath(text)
      return path.namespace === 'ipns' ? [] : [path.root]
    } catch {
      return []
    }
  })
}

/** One command's reads, which show as one transfer. Must be closed. */
export interface Reading {
  reader: Reader
  resolve(text: string): Promise<Resolved>
  /** The UnixFS file, folder or symlink at a path. */
  entry(text: string): Promise<Entry>
}

/** `any` is the order for commands that have no reader waiting for the blocks. */
export async function startReading(request: Caller, commandName: string, order?: 'any'): Promise<Reading> {
  const [{ resolvePath }, { readEntry }] = await Promise.all([
    import('../dag/resolve.ts'),
    import('../dag/unixfs/entry.ts'),
  ])
  const { signal, offline, args } = request
  const roots = await laterRoots(args)
  const reader = (await request.node()).reader({
    label: `${commandName} ${args[0] ?? ''}`,
    signal,
    offline,
    order,
    roots,
  })
  const resolve = async (text: string): Promise<Resolved> => resolvePath(reader, await immutablePath(request, text))
  return { reader, resolve, entry: async (text) => readEntry(reader, (await resolve(text)).cid) }
}

export async function readValue<Value>(
  request: Caller,
  commandName: string,
  read: (reading: Reading) => Promise<Value>,
): Promise<Value> {
  const reading = await startReading(request, commandName)
  try {
    return await read(reading)
  } finally {
    reading.reader.close()
  }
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

export async function* oneChunk(bytes: Uint8Array): AsyncGenerator<Uint8Array> {
  yield bytes
}
