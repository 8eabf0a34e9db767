import type { CID } from 'multiformats/cid'
import type { Block } from '../../common/block.ts'
import { impliedBytes } from '../../common/hashing.ts'
import { serverDefaults } from '../../defaults/bitswap.ts'
import { exactKey } from '../keys.ts'
import type { Ports } from '../ports.ts'
import type { Task } from './peer-task-queue.ts'

/** The blocks that follow a task's own along the chain that it asks for, as far as they are here and fit one message. */
export async function readChain({ blocks, clock }: Ports, task: Task, first: Block): Promise<Block[]> {
  const { chain, ledger } = task
  const following: Block[] = []
  if (chain === undefined) return following
  const length = Math.min(chain.length, serverDefaults.chainBlocks)
  const stopAt = clock.now() + serverDefaults.chainReadMs
  const isOwed = (cid: CID): boolean => ledger.queue.tasks.has(exactKey(cid))
  let room = serverDefaults.messageBytes - first.bytes.length
  while (following.length < length && room > 0 && task.stage === 'reading' && clock.now() < stopAt) {
    const cid = blocks.linkAt?.(following.at(-1) ?? first, chain.link)
    if (cid === undefined || impliedBytes(cid) !== undefined || isOwed(cid)) break
    room -= (await blocks.size(cid)) ?? Number.POSITIVE_INFINITY
    const block = room >= 0 ? await blocks.get(cid) : undefined
    if (block === undefined) break
    following.push({ ...block, cid })
  }
  return following
}
