import { CID } from 'multiformats/cid'
import { bytesKey } from '../common/block.ts'
import { BarterError } from '../common/errors.ts'
import { dagLimits } from '../defaults/dag.ts'

/** A CID as a string: a fifth of the object's memory, and it does not keep the block it was read from alive. */
export function cidKey(cid: CID): string {
  return bytesKey(cid.bytes)
}

export function cidOfKey(key: string): CID {
  const bytes = new Uint8Array(key.length)
  for (let index = 0; index < key.length; index++) bytes[index] = key.charCodeAt(index)
  return CID.decode(bytes)
}

/** Refuses to let a walk's memory of blocks grow past its limit. */
export function checkRoom(seen: { size: number }): void {
  if (seen.size >= dagLimits.walkBlocks) {
    throw new BarterError('limit', `the DAG has more than ${dagLimits.walkBlocks} blocks`)
  }
}
