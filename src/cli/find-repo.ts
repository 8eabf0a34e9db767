import { existsSync, readFileSync } from 'node:fs'
import { homedir } from 'node:os'
import { join, resolve } from 'node:path'

export function findRepo(given?: string): string {
  const chosen = given || process.env.BARTER_PATH || '~/.barter'
  return /^~(\/|$)/.test(chosen) ? join(homedir(), chosen.slice(1)) : resolve(chosen)
}

/** The address that the repo's daemon wrote down, though it may have been killed since. */
export function recordedApiAddress(repoPath: string): string | undefined {
  const path = join(repoPath, 'api')
  return (existsSync(path) && readFileSync(path, 'utf8').trim()) || undefined
}
