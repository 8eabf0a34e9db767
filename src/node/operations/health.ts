import { access, constants } from 'node:fs/promises'
import { Key } from 'interface-datastore'
import { layoutOf } from '../../repo/layout.ts'
import type { Node } from '../node.ts'

/** What keeps the node from working, in words that give nothing away. */
export async function troubleOf({ repo, stopping }: Node): Promise<string | undefined> {
  if (stopping.aborted) return 'the node is stopping'
  const checks: Record<string, () => unknown> = {
    'the datastore cannot be read': () => repo.datastore.has(new Key('/health')),
    'the block folder cannot be written': () => access(layoutOf(repo.path).blocks, constants.R_OK | constants.W_OK),
  }
  for (const [problem, check] of Object.entries(checks)) {
    try {
      await check()
    } catch {
      return problem
    }
  }
  return repo.doubt.warning
}
