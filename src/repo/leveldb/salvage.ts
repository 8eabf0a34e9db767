import { mkdir, readdir, readFile, rm, stat } from 'node:fs/promises'
import { join } from 'node:path'
import { Level } from 'level'
import { syncPath } from '../../common/system/sync-path.ts'
import { DATABASE_OPEN_FILES, LISTING_PAGE_RECORDS, SALVAGE_PASS_BYTES } from '../../defaults/repo.ts'
import { crcOf, type LevelRecord } from './bytes.ts'
import { dataFiles } from './inspect.ts'
import { readLog, recordsOfBatch } from './log.ts'
import { recordsOfTable } from './table.ts'

/** The newest record of each key that `isWanted`. */
async function newestRecords(folder: string, isWanted: (key: Buffer) => boolean): Promise<Iterable<LevelRecord>> {
  const newest = new Map<string, LevelRecord>()
  for (const { name, isLog } of await dataFiles(folder)) {
    const file = await readFile(join(folder, name))
    for (const record of isLog ? readLog(file).entries.values().flatMap(recordsOfBatch) : recordsOfTable(file)) {
      if (!isWanted(record.key)) continue
      const key = record.key.toString('latin1')
      // A copy, so that the file's bytes can go.
      const value = record.value && Buffer.from(record.value)
      if (record.sequence > (newest.get(key)?.sequence ?? -1)) newest.set(key, { ...record, value })
    }
  }
  return newest.values()
}

/** Replaces what `target` holds with a LevelDB of every sound record in `source`, and gives their number. */
export async function salvage(source: string, target: string): Promise<number> {
  await mkdir(target, { recursive: true })
  // The folder itself stays, as it may be a mount point or a link.
  for (const name of await readdir(target)) if (name !== 'lost+found') await rm(join(target, name), { force: true })
  let bytes = 0
  for (const { name } of await dataFiles(source)) bytes += (await stat(join(source, name))).size
  const passes = Math.ceil(bytes / SALVAGE_PASS_BYTES)

  let count = 0
  const level = new Level<Buffer, Buffer>(target, {
    keyEncoding: 'buffer',
    valueEncoding: 'buffer',
    maxOpenFiles: DATABASE_OPEN_FILES,
  })
  try {
    await level.open()
    for (let pass = 0; pass < passes; pass++) {
      const records = await newestRecords(source, (key) => (crcOf(key) >>> 0) % passes === pass)
      const puts = Iterator.from(records)
        .flatMap(({ key, value }) => (value ? [{ type: 'put' as const, key, value }] : []))
        .toArray()
      count += puts.length
      while (puts.length > 0) await level.batch(puts.splice(-LISTING_PAGE_RECORDS))
    }
  } finally {
    await level.close()
  }
  for (const { name } of await dataFiles(target)) await syncPath(join(target, name))
  await syncPath(target)
  return count
}
