import { existsSync } from 'node:fs'
import { readdir, readFile } from 'node:fs/promises'
import { join } from 'node:path'
import { codeOf } from '../../common/errors.ts'
import { Cursor } from './bytes.ts'
import { readLog } from './log.ts'
import { isSoundTable } from './table.ts'

const editTags = { comparator: 1, log: 2, nextFile: 3, sequence: 4, pointer: 5, deleted: 6, added: 7, previousLog: 9 }

interface Manifest {
  /** The oldest log that holds records which no table does. */
  log: number | undefined
  tables: Set<number>
}

export interface Inspection {
  /** Whether the folder has no log and no table. */
  isBlank: boolean
  /** What is wrong, a phrase each. */
  faults: string[]
  /** Whether a log ends in a write that was cut off, as is usual after a crash. */
  isTorn: boolean
}

function readManifest(edits: Buffer[]): Manifest {
  const manifest: Manifest = { log: undefined, tables: new Set() }
  for (const cursor of edits.map((edit) => new Cursor(edit))) {
    // A table that moves to the next level is deleted and added in one edit, in that order.
    while (!cursor.isDone) {
      const tag = cursor.varint()
      const first = tag === editTags.comparator ? cursor.slice().length : cursor.varint()
      if (tag === editTags.log) manifest.log = first
      if (tag === editTags.pointer) cursor.slice()
      if (tag === editTags.deleted) manifest.tables.delete(cursor.varint())
      if (tag !== editTags.added) continue
      manifest.tables.add(cursor.varint())
      cursor.varint()
      cursor.slice()
      cursor.slice()
    }
  }
  return manifest
}

/** The logs and tables of a folder. One that is absent has none. */
export async function dataFiles(folder: string): Promise<{ name: string; number: number; isLog: boolean }[]> {
  const names = await readdir(folder).catch((error) => (codeOf(error) === 'ENOENT' ? [] : Promise.reject(error)))
  return names
    .filter((name) => /^\d+\.(log|ldb|sst)$/.test(name))
    .map((name) => ({ name, number: Number.parseInt(name, 10), isLog: name.endsWith('.log') }))
}

async function currentManifest(folder: string): Promise<Manifest | string> {
  const read = (name: string): Promise<Buffer | undefined> =>
    readFile(join(folder, name)).catch((error) => (codeOf(error) === 'ENOENT' ? undefined : Promise.reject(error)))
  const current = await read('CURRENT')
  const name = /^(MANIFEST-\d+)\n$/.exec(String(current))?.[1]
  if (!name) return `CURRENT is ${current ? 'damaged' : 'missing'}`
  const file = await read(name)
  if (!file) return `${name} is missing`
  const { entries, damagedBytes } = readLog(file)
  const manifest = readManifest(entries)
  return damagedBytes > 0 || manifest.log === undefined ? `${name} is damaged` : manifest
}

/**
 * Checks a closed LevelDB against its checksums. Opening it would not: LevelDB starts afresh without CURRENT, passes
 * over bad records, and then deletes the files that held them.
 */
export async function inspect(folder: string): Promise<Inspection> {
  const files = await dataFiles(folder)
  const found: Inspection = { isBlank: files.length === 0, faults: [], isTorn: false }
  const manifest = await currentManifest(folder)
  if (typeof manifest === 'string') return { ...found, faults: [manifest] }
  const { log = 0, tables } = manifest
  const missing = new Set(tables).add(log).difference(new Set([0, ...files.map(({ number }) => number)]))
  // A folder without LevelDB's diary has been stripped on purpose, of its empty log too. A seal would still tell a loss.
  if (!existsSync(join(folder, 'LOG'))) missing.delete(log)
  for (const number of missing) {
    found.faults.push(`${String(number).padStart(6, '0')}.${number === log ? 'log' : 'ldb'} is missing`)
  }
  for (const { name, number, isLog } of files) {
    if (isLog && number >= log) {
      const { damagedBytes, isTorn } = readLog(await readFile(join(folder, name)))
      if (damagedBytes > 0) found.faults.push(`${damagedBytes} bytes of ${name} cannot be read`)
      found.isTorn ||= isTorn
    } else if (tables.has(number) && !isSoundTable(await readFile(join(folder, name)))) {
      found.faults.push(`${name} is damaged`)
    }
  }
  return found
}
