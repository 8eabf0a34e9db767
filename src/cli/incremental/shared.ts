import type { Call, Reply } from '../../commands/framework/execute.ts'
import { findChild } from '../../commands/framework/lookup.ts'
import { root } from '../../commands/index.ts'
import { BarterError, messageOf } from '../../common/errors.ts'
import { formatSize } from '../../common/text/units.ts'
import type { Meter } from '../meter.ts'
import type { Surroundings as Base, Runner } from '../runners.ts'

export type Surroundings = Base & { meter: Meter | undefined }

/** Runs another command than the one that was typed. */
export async function runOther(runner: Runner, path: string[], call: Omit<Call, 'path' | 'command'>): Promise<Reply> {
  let located = root
  for (const name of path) located = (await findChild(located, name)) ?? located
  try {
    return await runner.run({ ...call, ...located })
  } catch (cause) {
    if (!messageOf(cause).startsWith('404')) throw cause
    throw new BarterError('failed', 'the daemon is too old for --incremental and --update, or is not barter', { cause })
  }
}

export function summaryOf(changed: number, removed: number, bytes: number): string {
  return `${changed} ${changed === 1 ? 'file' : 'files'} changed, ${removed} removed, ${formatSize(bytes)} moved`
}
