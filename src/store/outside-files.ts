import { constants } from 'node:fs'
import { open, realpath } from 'node:fs/promises'
import { isAbsolute, relative, sep } from 'node:path'
import { Semaphore } from '../common/flow/semaphore.ts'
import { FILESTORE_OPEN_FILES } from '../defaults/store.ts'

const openFiles = new Semaphore(FILESTORE_OPEN_FILES)

/** Up to `size` bytes of a regular file, and when it was last changed. */
export async function readPart(
  path: string,
  offset: number,
  size: number,
): Promise<{ bytes: Buffer; mtimeMs: number }> {
  return openFiles.run(async () => {
    // Without O_NONBLOCK, a named pipe put in the file's place would hold the open for ever.
    await using file = await open(path, constants.O_RDONLY | constants.O_NONBLOCK)
    const facts = await file.stat()
    if (!facts.isFile()) throw new Error('not a regular file')
    const { buffer, bytesRead } = await file.read(Buffer.allocUnsafe(size), 0, size, offset)
    return { bytes: buffer.subarray(0, bytesRead), mtimeMs: facts.mtimeMs }
  })
}

/** `path` as seen from `folder`; undefined when it lies outside. */
export function pathWithin(folder: string, path: string): string | undefined {
  const inner = relative(folder, path)
  return inner === '..' || inner.startsWith(`..${sep}`) || isAbsolute(inner) ? undefined : inner
}

/** Whether a path without symlinks lies in one of the folders, wherever their own symlinks lead now. */
export async function liesIn(folders: readonly string[], realPath: string): Promise<boolean> {
  for (const folder of folders) {
    if (pathWithin(folder, realPath) !== undefined) return true
    const realFolder = await realpath(folder).catch(() => folder)
    if (pathWithin(realFolder, realPath) !== undefined) return true
  }
  return false
}
