import { randomUUID } from 'node:crypto'
import { closeSync, openSync, renameSync, rmSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { codeOf } from '../../common/errors.ts'

/** Makes something at `path`, or beside it if that is taken. `make` must fail on whatever exists, symlinks too. */
export function makeAtOrBeside<T>(path: string, make: (path: string) => T): [made: T, at: string] {
  try {
    return [make(path), path]
  } catch (error) {
    if (codeOf(error) !== 'EEXIST') throw error
    const beside = join(dirname(path), `.barter-${randomUUID()}`)
    return [make(beside), beside]
  }
}

/** Moves what `makeAtOrBeside` made into place. That replaces a symlink instead of following it. */
export function moveIntoPlace(at: string, path: string): void {
  try {
    if (at !== path) renameSync(at, path)
  } catch (error) {
    rmSync(at)
    throw error
  }
}

/** Writes a whole file or none: after a failure there is no short file, and what was at `path` still is. */
export async function writeWholeFile(path: string, chunks: AsyncIterable<Uint8Array>, mode = 0o666): Promise<void> {
  const [file, at] = makeAtOrBeside(path, (free) => openSync(free, 'wx', mode))
  try {
    for await (const chunk of chunks) writeFileSync(file, chunk)
  } catch (error) {
    rmSync(at)
    throw error
  } finally {
    closeSync(file)
  }
  moveIntoPlace(at, path)
}
