import { realpath, rm, stat } from 'node:fs/promises'
import { Level } from 'level'
import { BarterError, codeOf, messageOf } from '../common/errors.ts'
import { layoutOf } from './layout.ts'
import { isDiskFull, releaseReserve } from './reserve.ts'

/** A second try at a lock that this process holds would drop it: the kernel frees it when any descriptor closes. */
const heldHere = new Set<string>()

function locked(path: string): BarterError {
  return new BarterError('failed', `the repo at ${path} is locked: another barter process is using it`)
}

/** Opening a repo makes files, and those of root would lock its owner out. */
async function refuseRoot(path: string): Promise<void> {
  const owner = process.geteuid?.() === 0 ? (await stat(layoutOf(path).config).catch(() => undefined))?.uid : undefined
  if (!owner) return
  throw new BarterError(
    'bad-input',
    `the repo at ${path} belongs to user ${owner}, whom root's files would lock out: run barter as that user, with sudo -u '#${owner}'`,
  )
}

/**
 * Takes the repo for this process, and returns the way to let go. Node has no file locks, so an empty LevelDB lends
 * its own, which the kernel drops when the process dies. The datastore's cannot serve: it is reopened after a full disk.
 */
export async function lockRepo(path: string): Promise<() => Promise<void>> {
  await refuseRoot(path)
  const folder = layoutOf(await realpath(path)).lock
  if (heldHere.has(folder)) throw locked(path)
  heldHere.add(folder)
  try {
    const lock = await openLock(path, folder)
    return () => lock.close().finally(() => heldHere.delete(folder))
  } catch (error) {
    heldHere.delete(folder)
    throw error
  }
}

async function openLock(path: string, folder: string): Promise<Level> {
  for (let attempt = 1; ; attempt++) {
    const lock = new Level(folder)
    try {
      await lock.open()
      return lock
    } catch (error) {
      const cause = (error as Error).cause ?? error
      if (codeOf(cause) === 'LEVEL_LOCKED' && !isDiskFull(cause)) throw locked(path)
      if (attempt > 1) throw new BarterError('failed', `cannot lock the repo at ${path}: ${messageOf(cause)}`)
      if (isDiskFull(cause)) await releaseReserve(path)
      else await discardContents(folder)
    }
  }
}

/** Without this file LevelDB starts afresh, whatever a crash did to the others. The locked file itself stays. */
async function discardContents(folder: string): Promise<void> {
  await rm(`${folder}/CURRENT`, { force: true }).catch(() => {})
}
