import type { Block } from '../../common/content/block.ts'
import { cidKey, hashKey } from '../../common/content/keys.ts'
import type { Subtree } from '../../common/content/subtree.ts'
import { subtreeDefaults } from '../../defaults/bitswap.ts'
import type { BlocksPort } from '../ports.ts'
import type { Want } from './wantlist/want.ts'

/**
 * Sorts one message's blocks: each that stands for itself, with those that came as its subtree. A block counts as
 * part of one only if a verified block of it links there and the want allows for it, so a peer can slip in nothing else.
 */
export function bySubtree(
  blocks: readonly Block[],
  wants: { get(key: string): Want | undefined },
  port: BlocksPort,
): Map<Block, Block[]> {
  const sorted = new Map<Block, Block[]>()
  const unwanted = new Map<string, Block>()
  for (const block of blocks) {
    sorted.set(block, [])
    if (blocks.length > 1 && !wants.get(hashKey(block.cid))) unwanted.set(cidKey(block.cid), block)
  }
  for (const [top, below] of sorted) {
    if (unwanted.size === 0) break
    const want = wants.get(hashKey(top.cid))
    // Under the wanted CID, as the peer could name another codec and so other links.
    if (want?.subtree) below.push(...takeBelow({ cid: want.cid, bytes: top.bytes }, want.subtree, unwanted, port))
    for (const block of below) sorted.delete(block)
  }
  return sorted
}

function takeBelow(top: Block, subtree: Subtree, unwanted: Map<string, Block>, port: BlocksPort): Block[] {
  const taken: Block[] = []
  let room = Math.min(subtree.bytes, subtreeDefaults.bytes) - top.bytes.length
  let level = [top]
  for (let depth = subtree.depth ?? Number.POSITIVE_INFINITY; depth > 0 && level.length > 0; depth--) {
    const levelStart = taken.length
    for (const { key } of level.values().flatMap((parent) => port.linksOf?.(parent) ?? [])) {
      const block = unwanted.get(key)
      if (block === undefined || block.bytes.length > room || taken.length >= subtreeDefaults.blocks) continue
      unwanted.delete(key)
      room -= block.bytes.length
      taken.push(block)
    }
    level = taken.slice(levelStart)
  }
  return taken
}
