import { createHash } from 'node:crypto'
import { existsSync } from 'node:fs'
import { readFile, writeFile } from 'node:fs/promises'
import { homedir } from 'node:os'
import { join } from 'node:path'
import { outputOf } from '../../../scripts/support/process.ts'

const cache = join(process.env.XDG_CACHE_HOME ?? join(homedir(), '.cache'), 'barter')

/** Builds the tests of Kubo's Go client, and gives the program's path. Go leaves one that is up to date. */
export async function buildGoClientTests(): Promise<string> {
  const program = join(cache, 'go-client-tests')
  const cwd = join(import.meta.dirname, '../kubo')
  await outputOf(['go'], ['test', '-c', '-vet=off', '-ldflags=-s -w', '-o', program, './client'], { cwd })
  return program
}

/** Installs the pinned Python client into a cached virtual environment, unless it is there, and gives its `python`. */
export async function installPythonClient(): Promise<string> {
  const requirements = join(import.meta.dirname, '../python/requirements.txt')
  const digest = createHash('sha256')
    .update(await outputOf(['python3'], ['--version']))
    .update(await readFile(requirements))
    .digest('hex')
  const venv = join(cache, `python-${digest.slice(0, 12)}`)
  const [python, finished] = [join(venv, 'bin/python'), join(venv, 'finished')]
  if (existsSync(finished)) return python
  // A pip of its own would take longer to install than the client.
  await outputOf(['python3'], ['-m', 'venv', '--clear', '--without-pip', venv])
  await outputOf(
    ['python3'],
    ['-m', 'pip', '--python', python, 'install', '--no-deps', '--no-compile', '-r', requirements],
  )
  await writeFile(finished, '')
  return python
}
