import { existsSync } from 'node:fs'
import { mkdir, rename } from 'node:fs/promises'
import { homedir } from 'node:os'
import { dirname, join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { type Daemon, type DaemonOptions, type Implementation, startDaemon } from './daemon.ts'
import { outputOf } from './process.ts'

/** Must match test/interop/kubo/go.mod. */
const KUBO_VERSION = '0.43.1'

const cache = join(process.env.XDG_CACHE_HOME ?? join(homedir(), '.cache'), 'barter')
const binary = join(cache, `kubo-${KUBO_VERSION}`)
const goModule = fileURLToPath(new URL('../../test/interop/kubo', import.meta.url))

export const kubo: Implementation = {
  program: [binary],
  env: (repoPath: string): NodeJS.ProcessEnv => ({ IPFS_PATH: repoPath, IPFS_TELEMETRY: 'off' }),
}

/** Builds Kubo into the user's cache, unless it is there. */
export async function buildKubo(): Promise<void> {
  if (existsSync(binary)) return
  console.error(`Building Kubo ${KUBO_VERSION} into ${binary}; this takes a few minutes, once.`)
  await mkdir(dirname(binary), { recursive: true })
  const unfinished = `${binary}.${process.pid}`
  try {
    await outputOf(['go'], ['build', '-o', unfinished, 'github.com/ipfs/kubo/cmd/ipfs'], { cwd: goModule })
  } catch (cause) {
    throw new Error(`Kubo ${KUBO_VERSION} could not be built; it needs Go 1.26.5 or later.\n${cause}`, { cause })
  }
  await rename(unfinished, binary)
}

/** Builds the rehearsal's servers from the modules that Kubo uses, and gives the program's path. */
export async function buildRehearsal(): Promise<string> {
  const program = join(cache, 'rehearsal')
  await outputOf(['go'], ['build', '-o', program, './rehearsal'], { cwd: goModule })
  return program
}

export function startKubo(options?: DaemonOptions): Promise<Daemon> {
  return startDaemon(kubo, options)
}
