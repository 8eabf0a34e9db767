import { cp, mkdtemp, readdir } from 'node:fs/promises'
import { basename, join } from 'node:path'
import { syncPath } from '../../common/system/sync-path.ts'

/** Copies a file, or a folder of files, into a new `before-repair-…` folder of the repo. Gives the copy's path there. */
export async function saveCopy(repoPath: string, original: string): Promise<string> {
  const folder = await mkdtemp(join(repoPath, `before-repair-${new Date().toISOString().slice(0, 10)}-`))
  const copy = join(folder, basename(original))
  const filter = (path: string): boolean => basename(path) !== 'lost+found'
  await cp(original, copy, { recursive: true, dereference: true, preserveTimestamps: true, filter })
  for (const name of await readdir(folder, { recursive: true })) await syncPath(join(folder, name))
  await syncPath(folder)
  return join(basename(folder), basename(original))
}
