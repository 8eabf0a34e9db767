import type { CID } from 'multiformats/cid'
import type { Block } from '../../common/content/block.ts'
import { BarterError } from '../../common/errors.ts'
import { dagLimits } from '../../defaults/dag.ts'
import type { Job } from '../block-access.ts'
import type { Node } from '../node.ts'

/**
 * Stores blocks, and returns them once all are durable. To pin them, what they link to is fetched.
 * If the blocks are cut off, nothing is pinned.
 */
export async function put(
  node: Node,
  blocks: Iterable<Block> | AsyncIterable<Block>,
  { pin, signal, offline }: Job & { pin: boolean },
): Promise<{ cid: CID; size: number }[]> {
  const writer = node.writer({ signal })
  const reader = node.reader({ label: 'pin of a new block', signal, offline, order: 'any' })
  try {
    const stored: { cid: CID; size: number }[] = []
    for await (const block of blocks) {
      checkRootCount(stored.push({ cid: block.cid, size: block.bytes.length }))
      await writer.put(block)
    }
    const roots = stored.map(({ cid }) => cid)
    if (pin) {
      await writer.commit([], false)
      for (const root of roots) await writer.fetch(root, 'recursive', reader, { signal })
    }
    await writer.commit(roots, pin && { type: 'recursive' })
    return stored
  } finally {
    reader.close()
    await writer.close()
  }
}

export function checkRootCount(count: number): void {
  if (count > dagLimits.rootsInOneRequest) {
    throw new BarterError('limit', `one request makes at most ${dagLimits.rootsInOneRequest} roots`)
  }
}
