import type { CID } from 'multiformats/cid'
import { type IpfsPath, parsePath } from '../../common/content/ipfs-path.ts'
import { cidKey } from '../../common/content/keys.ts'
import { BarterError } from '../../common/errors.ts'
import { subtreeOfRoot } from '../../dag/links.ts'
import { type Part, readInOrder } from '../../dag/read-ahead.ts'
import { type Resolved, resolvePath } from '../../dag/resolve.ts'
import { type Entry, readEntry } from '../../dag/unixfs/entry.ts'
import { type ByteRange, contentParts, pieceStep } from '../../dag/unixfs/file.ts'
import type { Job, Reader, ReadOptions } from '../block-access.ts'
import type { Node } from '../node.ts'

export interface ReadingOptions extends Job, Pick<ReadOptions, 'order'> {
  /** What is done with the paths, for the list of transfers: `cat`. */
  purpose: string
  /** All that will be read, as people type it. */
  paths: readonly string[]
}

/** One job's reads, which show as one transfer. */
export interface Reading extends Disposable {
  reader: Reader
  resolve(text: string): Promise<Resolved>
  /** The UnixFS file, folder or symlink at a path. With `whole`, all that is under it will be read next. */
  entry(text: string, whole?: boolean): Promise<Entry>
}

/** Reads a path as people type it, and resolves the name of an /ipns/ path. */
async function immutablePath(node: Node, text: string, job: Job): Promise<IpfsPath> {
  const path = parsePath(text)
  node.denylists.checkPath(path)
  if (path.namespace !== 'ipns') return path
  const { resolver } = await node.names()
  return (await resolver.resolve(path, job)).path
}

/** The roots of the paths that wait for their turn. One that is malformed is reported then. */
function laterRoots(paths: readonly string[]): CID[] {
  return paths.slice(1).flatMap((text) => {
    try {
      const path = parsePath(text)
      return path.namespace === 'ipns' ? [] : [path.root]
    } catch {
      return []
    }
  })
}

export function read(node: Node, { purpose, paths, signal, offline, order }: ReadingOptions): Reading {
  const reader = node.reader({
    label: `${purpose} ${paths[0] ?? ''}`,
    signal,
    offline,
    order,
    roots: laterRoots(paths),
  })
  const resolve = async (text: string): Promise<Resolved> => {
    const resolved = await resolvePath(reader, await immutablePath(node, text, { signal, offline }))
    node.denylists.checkBlock(resolved.cid)
    return resolved
  }
  return {
    reader,
    resolve,
    entry: async (text, whole) => {
      const { cid } = await resolve(text)
      return readEntry(reader, cid, { subtree: whole ? subtreeOfRoot(cid) : undefined })
    },
    [Symbol.dispose]: () => reader.close(),
  }
}

/** The block that each path names. */
export async function resolveAll(node: Node, options: ReadingOptions): Promise<CID[]> {
  using reading = read(node, options)
  const cids: CID[] = []
  for (const path of options.paths) cids.push((await reading.resolve(path)).cid)
  return cids
}

/** A range of the files' content, one file after another. A symlink gives its target. */
export async function concatenate(
  { reader, entry }: Reading,
  paths: readonly string[],
  { offset = 0, length: left = Number.POSITIVE_INFINITY }: ByteRange,
): Promise<{ chunks: AsyncIterable<Uint8Array>; length: number }> {
  const parts: Part<Uint8Array>[][] = []
  let total = 0
  for (const path of paths) {
    if (left === 0) break
    const file = await entry(path, offset === 0 && left === Number.POSITIVE_INFINITY)
    if (file.type === 'directory') throw new BarterError('bad-input', 'this dag node is a directory')
    const { cid, size } = file
    const span = { start: Math.min(offset, size), end: Math.min(offset + left, size), depth: 0 }
    if (file.type === 'symlink') parts.push([{ value: Buffer.from(file.target).subarray(span.start, span.end) }])
    else if (parts.length === 0) parts.push(contentParts(file, span))
    // The first blocks of further files are read again at their turn, so that many files take no more memory.
    else parts.push([pieceStep(cidKey(cid), { ...span, size, branch: file.links.length > 0 }, contentParts)])
    offset -= span.start
    left -= span.end - span.start
    total += span.end - span.start
  }
  reader.expectBytes(total)
  return { chunks: readInOrder(reader, parts.flat()), length: total }
}
