// The CLI has nothing else to do, and synchronous calls are several times faster for many small files.
import { isUtf8 } from 'node:buffer'
import { type BigIntStats, lstatSync, readdirSync, statSync } from 'node:fs'
import { join } from 'node:path'
import { BarterError } from '../../common/errors.ts'
import { onPath } from '../../common/system/system-error.ts'

export interface LocalEntry {
  /** Where it is on this machine. */
  source: string
  /** What it is called in the upload. */
  path: string
  stats: BigIntStats
}

export interface TreeRules {
  followsSymlinks: boolean
  /** Is given the entry's path below the top folder, which for a folder ends in `/`. */
  excludes(path: string): boolean
}

export function statsOf(source: string, followsSymlinks: boolean): BigIntStats {
  return onPath('read', source, () => (followsSymlinks ? statSync : lstatSync)(source, { bigint: true }))
}

const nanosecondsInSecond = 1_000_000_000n

export function mtimeOf({ mtimeNs }: BigIntStats): { secs: bigint; nsecs: number } {
  const nsecs = ((mtimeNs % nanosecondsInSecond) + nanosecondsInSecond) % nanosecondsInSecond
  return { secs: (mtimeNs - nsecs) / nanosecondsInSecond, nsecs: Number(nsecs) }
}

/** An entry and all below it: folders before what they hold, names in the order of their bytes. */
export function* walkTree(top: LocalEntry, rules: TreeRules): Generator<LocalEntry> {
  const openFolders = new Set<string>()

  function* visit(entry: LocalEntry): Generator<LocalEntry> {
    yield entry
    if (!entry.stats.isDirectory()) return
    const identity = `${entry.stats.dev}:${entry.stats.ino}`
    if (openFolders.has(identity))
      throw new BarterError('bad-input', `${entry.source} leads back to a folder that holds it`)
    openFolders.add(identity)
    const listing = onPath('read', entry.source, () =>
      readdirSync(entry.source, { encoding: 'buffer', withFileTypes: true }),
    )
    for (const listed of listing.sort((a, b) => Buffer.compare(a.name, b.name))) {
      const source = join(entry.source, listed.name.toString())
      const path = `${entry.path}/${listed.name}`
      if (rules.excludes(path.slice(top.path.length + 1) + (listed.isDirectory() ? '/' : ''))) continue
      if (!isUtf8(listed.name)) throw new BarterError('bad-input', `the name of ${source} is not valid UTF-8`)
      const stats = statsOf(source, rules.followsSymlinks)
      if (!stats.isFile() && !stats.isDirectory() && !stats.isSymbolicLink()) {
        throw new BarterError('bad-input', `${source} is not a file, folder or symlink; leave it out with --ignore`)
      }
      yield* visit({ source, path, stats })
    }
    openFolders.delete(identity)
  }

  yield* visit(top)
}
