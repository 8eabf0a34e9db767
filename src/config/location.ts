import { dirname, join, resolve } from 'node:path'

let override: { repoPath: string; file: string } | undefined

/** The config that was made with the repo. */
export function ownConfigPath(repoPath: string): string {
  return join(repoPath, 'config')
}

/** The config that this process reads and changes. */
export function configPath(repoPath: string): string {
  return override?.repoPath === repoPath ? override.file : ownConfigPath(repoPath)
}

/** For `--config-file`. As in Kubo, a name without a folder is one in the repo. */
export function useConfigFile(repoPath: string, file: string): void {
  override = { repoPath, file: dirname(file) === '.' ? join(repoPath, file) : resolve(file) }
}
