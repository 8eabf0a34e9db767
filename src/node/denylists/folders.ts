import { existsSync } from 'node:fs'
import { readdir } from 'node:fs/promises'
import { homedir } from 'node:os'
import { join } from 'node:path'

function configHome(): string | undefined {
  try {
    return process.env.XDG_CONFIG_HOME || join(homedir(), '.config')
  } catch {
    // A container may run under a user id that has no home.
    return undefined
  }
}

/** The folders that Kubo reads, from the most general to the node's own. */
export function denylistFolders(repoPath: string): string[] {
  if (process.env.IPFS_CONTENT_BLOCKING_DISABLE) return []
  const parents = ['/etc', configHome()].flatMap((parent) => (parent ? join(parent, 'ipfs') : []))
  return [...parents, repoPath].map((parent) => join(parent, 'denylists'))
}

/** The lists in a folder and below it, in alphabetical order. One that this user cannot even see holds none. */
export async function denylistsIn(folder: string): Promise<string[]> {
  if (!existsSync(folder)) return []
  const entries = await readdir(folder, { recursive: true, withFileTypes: true })
  return entries
    .filter((entry) => entry.name.endsWith('.deny') && !entry.isDirectory() && !isByproduct(entry.name))
    .map(({ parentPath, name }) => join(parentPath, name))
    .sort()
}

/** Emacs's locks and macOS's resource forks. */
function isByproduct(name: string): boolean {
  return /^\.[#_]/.test(name)
}
