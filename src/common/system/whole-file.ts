import { randomUUID } from 'node:crypto'
import { closeSync, fsyncSync, openSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs'
import { writeFile } from 'node:fs/promises'
import { dirname, resolve } from 'node:path'

type Chunks = AsyncIterable<Uint8Array> | Iterable<Uint8Array>

export interface WriteOptions {
  mode?: number
  /** Whether the bytes are synced before the file gets its name. */
  sync?: boolean
}

/** How the name of every draft begins. */
export const DRAFT_PREFIX = '.barter-partial-'
const ownPrefix = DRAFT_PREFIX + randomUUID().slice(-12)
let drafts = 0

export function draftBeside(path: string): string {
  return `${dirname(path)}/${ownPrefix}${drafts++}`
}

/** Has `make` create something beside `path`, and only then gives it that name. A symlink there is replaced, not followed. */
export async function replaceWith(path: string, make: (draft: string) => unknown): Promise<void> {
  const draft = draftBeside(path)
  try {
    await make(draft)
    renameSync(draft, path)
  } catch (error) {
    rmSync(draft, { force: true })
    throw error
  }
}

/** Writes a whole file or none: however the process ends, `path` holds what it held, or all of the chunks. */
export function writeWholeFile(path: string, chunks: Chunks, { mode = 0o666, sync }: WriteOptions = {}): Promise<void> {
  return replaceWith(path, async (draft) => {
    const file = openSync(draft, 'wx', mode)
    try {
      for await (const chunk of chunks) writeFileSync(file, chunk)
      if (sync) fsyncSync(file)
    } finally {
      closeSync(file)
    }
  })
}

/** Whether a path leads to a device, a pipe or an open descriptor, such as /dev/stdout. */
export function isStream(path: string): boolean {
  if (/^\/(dev\/(std(out|err)|fd\/\d+)|proc\/\w+\/fd\/\d+)$/.test(resolve(path))) return true
  try {
    const found = statSync(path)
    return !found.isFile() && !found.isDirectory()
  } catch {
    return false
  }
}

/** Writes to a path that the user named. A stream is written to, and never replaced. */
export function writeOutput(path: string, chunks: Chunks, options?: WriteOptions): Promise<void> {
  return isStream(path) ? writeFile(path, chunks, { flag: 'a' }) : writeWholeFile(path, chunks, options)
}
