import { oneChunk } from '../../common/flow/one-chunk.ts'
import { importDefaults } from '../../defaults/dag.ts'
import { treeDefaults } from '../../defaults/tree.ts'
import { ByteQueue } from '../byte-queue.ts'
import type { BlockMaker } from '../import/block-maker.ts'
import { makeLeaf, nextCut } from '../import/file.ts'
import type { MadePiece } from '../import/layout.ts'

/** The leaves that are yet to be added to a file. */
export interface Leaves {
  hasMore(): Promise<boolean>
  /** Only after `hasMore` has said so. */
  next(): Promise<MadePiece>
}

export function leavesOf(maker: BlockMaker, input: ByteQueue): Leaves {
  return {
    hasMore: async () => (await input.fill(1)) > 0,
    next: async () => makeLeaf(maker, input, await nextCut(input, maker.settings.chunker)),
  }
}

export async function leafOf(maker: BlockMaker, bytes: Uint8Array): Promise<MadePiece> {
  const input = new ByteQueue(oneChunk(bytes))
  return makeLeaf(maker, input, await input.fill(bytes.length))
}

/** A hole, whose equal leaves are made once. One that fits a block's links has the small leaves that Kubo gives it. */
export function zeroLeaves(maker: BlockMaker, length: number): Leaves {
  const { holeLeafBytes } = treeDefaults
  const leafBytes = length <= holeLeafBytes * importDefaults.fileLinks ? holeLeafBytes : importDefaults.chunkBytes
  let left = length
  let last: MadePiece | undefined
  return {
    hasMore: async () => left > 0,
    async next() {
      const size = Math.min(left, leafBytes)
      left -= size
      if (last?.contentSize !== size) last = await leafOf(maker, new Uint8Array(size))
      return last
    },
  }
}
