import { BarterError } from '../common/errors.ts'
import { dagLimits } from '../defaults/dag.ts'

/** Refuses to let a walk's memory of blocks grow past its limit. */
export function checkRoom(seen: { size: number }): void {
  if (seen.size >= dagLimits.walkBlocks) {
    throw new BarterError('limit', `the DAG has more than ${dagLimits.walkBlocks} blocks`)
  }
}
