import { readdirSync, statSync } from 'node:fs'
import { truncate } from 'node:fs/promises'
import { join } from 'node:path'
import { Level } from 'level'
import { vi } from 'vitest'
import { layoutOf } from '../../src/repo/layout.ts'

/**
 * Extends a power cut to LevelDB, which writes past the file layer: its writes fail once the power is off, and its log
 * can be cut back to the last one that asked for a sync. For repos too small to begin a second log.
 */
export function watchLog(repoPath: string, power: { isOff: boolean }) {
  const folder = layoutOf(repoPath).datastore
  const logPath = () => join(folder, readdirSync(folder).findLast((name) => name.endsWith('.log'))!)
  let syncedBytes = 0
  const { batch } = Level.prototype as any
  const spy = vi.spyOn(Level.prototype as any, 'batch').mockImplementation(async function (
    this: unknown,
    ...args: any[]
  ) {
    await batch.apply(this, args)
    if (power.isOff) throw new Error('the power is off')
    if (args[1].sync) syncedBytes = statSync(logPath()).size
  })
  return {
    /** To be called once the repo is closed. */
    async dropUnsynced() {
      spy.mockRestore()
      await truncate(logPath(), syncedBytes)
    },
  }
}
