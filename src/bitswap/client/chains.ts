import type { Block } from '../../common/block.ts'
import { contentKey, exactKey } from '../keys.ts'
import type { BlocksPort } from '../ports.ts'
import type { SessionState } from './session.ts'
import type { WantTable } from './want-table.ts'

/**
 * Those of one message's blocks that continue a chain which was asked for, each with the session that asked. A block
 * counts only if the one before names it, so a peer can slip in nothing else.
 */
export function chainedBlocks(blocks: readonly Block[], wants: WantTable, port: BlocksPort): Map<Block, SessionState> {
  const chained = new Map<Block, SessionState>()
  let byCid: Map<string, Block> | undefined
  for (const first of blocks) {
    const want = wants.get(contentKey(first.cid))
    if (want?.chain === undefined) continue
    byCid ??= new Map(blocks.map((block) => [exactKey(block.cid), block]))
    // Under the wanted CID, as the peer could name another codec and so other links.
    let last: Block = { cid: want.cid, bytes: first.bytes }
    for (let left = want.chain.length; left > 0; left--) {
      const cid = port.linkAt?.(last, want.chain.link)
      const next = cid && byCid.get(exactKey(cid))
      if (next === undefined || chained.has(next)) break
      chained.set(next, want.owner)
      last = next
    }
  }
  return chained
}
