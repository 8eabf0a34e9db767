// `quick-cat.ts` runs this on Node 20 too. Importing node:fs as a module would load all its streams and promises.
import { createRequire } from 'node:module'
import { join, resolve } from 'node:path'

const require = createRequire(import.meta.url)

export function findRepo(given?: string): string {
  const chosen = given || process.env.BARTER_PATH || '~/.barter'
  if (!/^~(\/|$)/.test(chosen)) return resolve(chosen)
  return join((require('node:os') as typeof import('node:os')).homedir(), chosen.slice(1))
}

/** The address that the repo's daemon wrote down, though it may have been killed since. */
export function recordedApiAddress(repoPath: string): string | undefined {
  const { existsSync, readFileSync } = require('node:fs') as typeof import('node:fs')
  const path = join(repoPath, 'api')
  return (existsSync(path) && readFileSync(path, 'utf8').trim()) || undefined
}
