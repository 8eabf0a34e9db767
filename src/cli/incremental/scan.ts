import { lstatSync, readdirSync } from 'node:fs'
import { setImmediate } from 'node:timers/promises'
import { codeOf } from '../../common/errors.ts'
import { onPath } from '../../common/system/system-error.ts'
import { type Census, type Seen, seenOf } from './seen.ts'

/** All that is at a path now, following no symlink. A folder that cannot be listed counts as `special`. */
export async function scan(path: string, census: Census, signal: AbortSignal): Promise<Seen | undefined> {
  const look = (source: string): Seen | undefined => {
    const stats = onPath('read', source, () => lstatSync(source, { bigint: true, throwIfNoEntry: false }))
    return stats && seenOf(source, stats)
  }
  const fill = async (folder: Seen): Promise<Seen> => {
    for (const name of readdirSync(folder.source)) {
      let seen = look(`${folder.source}/${name}`)
      if (seen === undefined) continue
      if (census.count(seen)) await setImmediate(undefined, { signal })
      if (seen.kind === 'directory') seen = await fill(seen).catch(unlisted(seen))
      folder.children.set(name, seen)
    }
    return folder
  }
  const top = look(path)
  if (top !== undefined) census.count(top)
  return top?.kind === 'directory' ? fill(top) : top
}

function unlisted(folder: Seen): (error: unknown) => Seen {
  return (error) => {
    if (codeOf(error) !== 'EACCES' && codeOf((error as Error).cause) !== 'EACCES') throw error
    return { ...folder, kind: 'special', stamp: 'unlisted' }
  }
}
