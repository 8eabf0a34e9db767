import type { CID } from 'multiformats/cid'
import type { Block } from '../../common/content/block.ts'
import { BarterError } from '../../common/errors.ts'
import { readCar } from '../../dag/car/read.ts'
import { writeCar } from '../../dag/car/write.ts'
import { alone, Traversal } from '../../dag/traverse.ts'
import type { WriteOptions, Writer } from '../block-access.ts'
import type { Node } from '../node.ts'
import { checkRootCount } from './put.ts'
import type { Reading } from './read.ts'

export interface CarImportOptions extends WriteOptions {
  signal: AbortSignal
  pinRoots: boolean
  mostBlockBytes: number
  onBlock?(block: Block): void
}

export interface ImportedRoot {
  cid: CID
  /** What is wrong with its DAG, if it was to be pinned and is not. */
  problem?: BarterError
}

/** Stores the blocks of CAR files, and once all are durable gives each root. Nothing is fetched. */
export async function* importCars(
  node: Node,
  files: Iterable<AsyncIterable<Uint8Array>> | AsyncIterable<AsyncIterable<Uint8Array>>,
  options: CarImportOptions,
): AsyncGenerator<ImportedRoot> {
  const { signal, pinRoots, mostBlockBytes, onBlock } = options
  const writer = node.writer(options)
  try {
    const roots = new Map<string, CID>()
    for await (const file of files) {
      const car = await readCar(file, mostBlockBytes)
      for (const root of car.roots) checkRootCount(roots.set(root.toString(), root).size)
      for await (const block of car.blocks) {
        signal.throwIfAborted()
        await writer.put(block)
        onBlock?.(block)
      }
    }
    await writer.commit([], false)
    for (const cid of roots.values()) {
      signal.throwIfAborted()
      yield { cid, problem: pinRoots ? await pinProblem(writer, cid) : undefined }
    }
  } finally {
    await writer.close()
  }
}

async function pinProblem(writer: Writer, root: CID): Promise<BarterError | undefined> {
  try {
    await writer.commit([root], { type: 'recursive' })
    return undefined
  } catch (error) {
    if (error instanceof BarterError && error.kind !== 'no-space') return error
    throw error
  }
}

/** A DAG as a CAR of version 1, with each block once, depth first. Its root has been read when this resolves. */
export async function exportCar(
  { reader, resolve }: Reading,
  path: string,
  { skipMissing }: { skipMissing?: boolean } = {},
): Promise<AsyncIterable<Uint8Array>> {
  const { cid } = await resolve(path)
  const root = { cid, bytes: await reader.get(cid) }
  const traversal = new Traversal(reader, { unique: true, skipMissing })
  return writeCar([cid], traversal.read([alone(root), ...traversal.below(root)]))
}
