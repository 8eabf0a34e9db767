import { mkdir, writeFile } from 'node:fs/promises'
import { dirname, resolve } from 'node:path'
import { BarterError, codeOf, messageOf } from '../common/errors.ts'
import { syncPath } from '../common/system/sync-path.ts'
import { createConfig, type NewConfig } from '../config/file.ts'
import { withProfiles } from '../config/profiles.ts'
import type { Config } from '../config/schema.ts'
import { FORMAT_VERSION, isInitialized } from './format.ts'
import { layoutOf } from './layout.ts'
import { lockRepo } from './lock.ts'
import { refillReserve } from './reserve.ts'

function refuseExisting(path: string): void {
  if (isInitialized(path)) {
    throw new BarterError('bad-input', `a repo already exists at ${path}; making it anew would overwrite its keys`)
  }
}

/** Makes a repo. The config comes last and at once, so an init that is cut short can simply be run again. */
export async function initRepo(path: string, options: NewConfig = {}): Promise<Config> {
  refuseExisting(path)
  // A mistyped profile is to leave no folder behind.
  await withProfiles({}, options.profiles ?? [])
  try {
    await mkdir(path, { recursive: true, mode: 0o700 })
    await syncPath(dirname(resolve(path))).catch(() => {})
    const unlock = await lockRepo(path)
    try {
      refuseExisting(path)
      await writeFile(layoutOf(path).version, `${FORMAT_VERSION}\n`, { flush: true })
      await refillReserve(path)
      await syncPath(path)
      return await createConfig(path, options)
    } finally {
      await unlock()
    }
  } catch (error) {
    if (codeOf(error) === undefined) throw error
    throw new BarterError('failed', `cannot make a repo at ${path}: ${messageOf(error)}`, { cause: error })
  }
}
