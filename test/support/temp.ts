import { mkdtemp, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { onTestFinished } from 'vitest'

/** A folder that is removed when the running test ends. */
export async function tempFolder() {
  const path = await mkdtemp(join(tmpdir(), 'barter-test-'))
  onTestFinished(() => rm(path, { recursive: true, force: true }))
  return path
}
