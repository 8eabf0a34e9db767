import { existsSync } from 'node:fs'
import { mkdir } from 'node:fs/promises'
import { join } from 'node:path'
import { BarterError } from '../../common/errors.ts'
import { rewriteFile } from '../../config/rewrite.ts'
import { SHARDING_FILE } from '../../store/layout.ts'
import { checkPresence, FORMAT_VERSION, readVersion } from '../format.ts'
import { layoutOf } from '../layout.ts'
import { lockRepo } from '../lock.ts'
import { lookAtBlocks } from './block-folder.ts'
import { saveCopy } from './saved-copy.ts'

async function replace(repoPath: string, path: string, line: string): Promise<string> {
  const kept = existsSync(path) ? `; the damaged file is kept in ${await saveCopy(repoPath, path)}` : ''
  await rewriteFile(path, async () => `${line}\n`)
  return `wrote ${line} to ${path}${kept}`
}

/** Mends what keeps a repo from opening, and says what it did. */
export async function* mendFiles(repoPath: string, { acceptLoss }: { acceptLoss: boolean }): AsyncGenerator<string> {
  checkPresence(repoPath)
  const { version, blocks } = layoutOf(repoPath)
  const found = await readVersion(repoPath)
  if (found !== undefined && found > FORMAT_VERSION) return
  const unlock = await lockRepo(repoPath)
  try {
    if (found === undefined) yield await replace(repoPath, version, String(FORMAT_VERSION))
    const { state, sharding } = await lookAtBlocks(blocks)
    if (state === 'sound' || (state === 'absent' && !acceptLoss)) return
    if (!sharding)
      throw new BarterError('failed', `the files in ${blocks} fit no sharding that barter knows; nothing was changed`)
    await mkdir(blocks, { recursive: true })
    yield await replace(repoPath, join(blocks, SHARDING_FILE), sharding)
  } finally {
    await unlock()
  }
}
