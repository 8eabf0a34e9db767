import type { CID } from 'multiformats/cid'
import { hashKey } from '../common/content/keys.ts'
import { COLLECTED_AT_ONCE } from '../defaults/repo.ts'
import type { CombinedStore } from './combined-store.ts'
import { type MarkSources, Marks } from './marks.ts'
import { isInline } from './reach.ts'
import type { Removal } from './types.ts'

export interface CollectSources extends MarkSources {
  stored: CombinedStore
}

/** Removes every block that no pin, nor the file tree, nor a running job needs, and gives each one's CID. Takes no lock. */
export async function* collect(sources: CollectSources, signal?: AbortSignal): AsyncGenerator<CID> {
  const marks = await Marks.ofPins(sources, { signal, forReads: true })
  const batch: CID[] = []

  const removing: Promise<CID[]>[] = []

  async function startBatch(): Promise<void> {
    signal?.throwIfAborted()
    while (!marks.isCurrent()) await marks.catchUp()
    const garbage = batch.splice(0).filter((cid) => !marks.keeps(cid))
    const removals = Promise.all(garbage.map((cid) => sources.stored.remove(cid)))
    const removed = removals.then((found) => garbage.filter((_, index) => found[index]))
    // Its turn to be awaited comes later.
    removed.catch(() => {})
    removing.push(removed)
  }

  try {
    for await (const cid of sources.stored.cids(signal)) {
      if (marks.keeps(cid) || batch.push(cid) < COLLECTED_AT_ONCE) continue
      await startBatch()
      if (removing.length > 1) for (const removed of await (removing.shift() as Promise<CID[]>)) yield removed
    }
    await startBatch()
    for (const removed of removing) yield* await removed
  } finally {
    await Promise.allSettled(removing)
    marks.close()
  }
}

/** Removes those of the given blocks that collection would, and says why the others stay. */
export async function* removeBlocks(
  sources: CollectSources,
  cids: readonly CID[],
  signal?: AbortSignal,
): AsyncGenerator<Removal> {
  const pinnedVia = new Map<string, CID | undefined>(cids.map((cid) => [hashKey(cid), undefined]))
  const inTree = new Set<string>()
  const marks = await Marks.ofPins(sources, {
    signal,
    forReads: true,
    onPinned: ({ cid, root }) => {
      if (pinnedVia.has(hashKey(cid))) pinnedVia.set(hashKey(cid), root)
    },
    onInTree: ({ cid }) => {
      if (pinnedVia.has(hashKey(cid))) inTree.add(hashKey(cid))
    },
  })

  async function reasonToKeep(cid: CID): Promise<string> {
    const pin = await sources.pins.get(cid)
    if (pin) return `pinned: ${pin.type}`
    const root = pinnedVia.get(hashKey(cid))
    if (root) return `pinned via ${root}`
    return inTree.has(hashKey(cid))
      ? "in the file tree: see 'barter files rm'"
      : 'in use by a pin, or by a running add or read'
  }

  try {
    for (const cid of cids) {
      signal?.throwIfAborted()
      while (!marks.isCurrent()) await marks.catchUp()
      if (isInline(cid)) yield { cid }
      else if (marks.keeps(cid)) yield { cid, refusal: { reason: await reasonToKeep(cid) } }
      else yield (await sources.stored.remove(cid)) ? { cid } : { cid, refusal: 'not-found' }
    }
  } finally {
    marks.close()
  }
}
