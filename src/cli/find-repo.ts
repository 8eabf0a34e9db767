import { existsSync, readFileSync, statSync } from 'node:fs'
import { homedir } from 'node:os'
import { join, resolve } from 'node:path'

function expanded(path: string): string {
  return /^~(\/|$)/.test(path) ? join(homedir(), path.slice(1)) : resolve(path)
}

/** Whether `$IPFS_PATH` was set for Kubo by someone who runs both, and not for barter by a launcher. */
function isMeantForKubo(path: string, ownPath: string): boolean {
  try {
    if (statSync(join(path, 'datastore_spec'), { throwIfNoEntry: false })) return true
  } catch {
    // A folder that this user may not look into is another's.
    return true
  }
  const isPointer = existsSync(join(path, 'api')) && !existsSync(join(path, 'config'))
  return isPointer && existsSync(join(ownPath, 'config'))
}

/** The repo to use, and the folder in `$IPFS_PATH` if that was passed over for being Kubo's. */
export function findRepo(given?: string): { repoPath: string; kubosPath?: string } {
  const { BARTER_PATH, IPFS_PATH } = process.env
  const chosen = given || BARTER_PATH
  const repoPath = expanded(chosen || '~/.barter')
  if (chosen || !IPFS_PATH) return { repoPath }
  const shared = expanded(IPFS_PATH)
  return isMeantForKubo(shared, repoPath) ? { repoPath, kubosPath: shared } : { repoPath: shared }
}

/** The address that the repo's daemon wrote down, though it may have been killed since. */
export function recordedApiAddress(repoPath: string): string | undefined {
  const path = join(repoPath, 'api')
  return (existsSync(path) && readFileSync(path, 'utf8').trim()) || undefined
}
