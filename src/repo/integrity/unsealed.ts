// What can be told of a repo whose pins have no seal, as one that an older barter wrote.
import { readFile, stat } from 'node:fs/promises'
import { join } from 'node:path'
import { USAGE_FILE } from '../../store/layout.ts'
import { layoutOf } from '../layout.ts'
import { dataFiles } from '../leveldb/inspect.ts'

const textOf = (path: string): Promise<string> => readFile(path, 'latin1').catch(() => '')

/** When a LevelDB was opened, by the first line of its diary. */
async function openedAt(diary: string): Promise<number> {
  const [, day, time] = /^(\d+\/\d+\/\d+)-([\d:.]+)/.exec(await textOf(diary)) ?? []
  return Date.parse(`${day?.replaceAll('/', '-')}T${time}`)
}

/** The lock is taken just before the datastore is opened, so blocks from a later taking have outlived their datastore. */
async function missedARun(repoPath: string, shards: string[]): Promise<boolean> {
  const { lock, datastore, blocks } = layoutOf(repoPath)
  const lastRun = await openedAt(join(lock, 'LOG.old'))
  if (!(lastRun > (await openedAt(join(datastore, 'LOG'))))) return false
  for (const shard of shards) if ((await stat(join(blocks, shard))).mtimeMs > lastRun) return true
  return false
}

async function holdsNothing(datastore: string): Promise<boolean> {
  for (const { name } of await dataFiles(datastore)) if ((await stat(join(datastore, name))).size > 0) return false
  return true
}

/** For a repo that has blocks, before its datastore is opened. */
export async function signOfLoss(repoPath: string, shards: string[], isTorn: boolean): Promise<string | undefined> {
  const { datastore, blocks } = layoutOf(repoPath)
  if (await holdsNothing(datastore)) return 'there are blocks, and the datastore is empty'
  if (await missedARun(repoPath, shards)) return 'the datastore is older than the blocks'
  const closedCleanly = (await textOf(join(blocks, USAGE_FILE))).includes('"isExact":true')
  return isTorn && closedCleanly ? "the datastore's log is cut short" : undefined
}
