import { type FileHandle, open, realpath, rename, rm, stat } from 'node:fs/promises'
import { dirname, join } from 'node:path'
import { setTimeout } from 'node:timers/promises'
import { codeOf } from '../common/errors.ts'
import { syncPath } from '../common/system/sync-path.ts'
import { CONFIG_LOCK_RETRY_MS, CONFIG_LOCK_STALE_MS } from '../defaults/config.ts'

async function claim(draft: string): Promise<FileHandle> {
  for (;;) {
    try {
      return await open(draft, 'wx', 0o600)
    } catch (error) {
      if (codeOf(error) !== 'EEXIST') throw error
    }
    const holder = await stat(draft).catch(() => undefined)
    if (holder && Math.abs(Date.now() - holder.mtimeMs) > CONFIG_LOCK_STALE_MS) await rm(draft, { force: true })
    else await setTimeout(CONFIG_LOCK_RETRY_MS)
  }
}

/** What root writes in another's repo stays theirs. A new file goes to the owner of the config beside it. */
async function keepOwner(file: FileHandle, target: string): Promise<void> {
  if (process.geteuid?.() !== 0) return
  const model = await stat(target).catch(() => stat(join(dirname(target), 'config')).catch(() => undefined))
  if (model?.uid) await file.chown(model.uid, model.gid)
}

/**
 * Replaces a file, whole or not at all, with the text that `compose` makes. The draft beside it is also a lock,
 * taken before `compose` runs, so two processes that each read, change and write lose nothing.
 */
export async function rewriteFile(path: string, compose: () => Promise<string | Uint8Array>): Promise<void> {
  const target = await realpath(path).catch(() => path)
  const draft = `${target}.new`
  const file = await claim(draft)
  try {
    await file.writeFile(await compose())
    await keepOwner(file, target)
    await file.sync()
    await file.close()
    await rename(draft, target)
  } catch (error) {
    await file.close()
    await rm(draft, { force: true })
    throw error
  }
  await syncPath(dirname(target))
}
