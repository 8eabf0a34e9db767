import * as fs from 'node:fs'
import { promisify } from 'node:util'
import { codeOf } from '../common/errors.ts'

export interface FileFacts {
  size: number
  mtimeMs: number
}

/**
 * All that the store asks of a disk, so that a test can cut its power or fill it. The calls block, as they are meant
 * for the disk threads, and hold no descriptor once they return. Failures are Node's, with their `code`.
 */
export interface FileLayer {
  /** Undefined when there is no such file. */
  stat(path: string): FileFacts | undefined
  /** The first `length` bytes, or as many as there are, in a buffer of their own. */
  read(path: string, length: number): Uint8Array
  /** The names in a folder; none when it is absent. */
  list(folder: string): string[]
  write(path: string, bytes: Uint8Array): void
  touch(path: string, timeMs: number): void
  rename(from: string, to: string): void
  remove(path: string): void
  /** Makes the folder and its parents, unless they exist. */
  makeFolder(path: string): void
  removeFolder(path: string): void
  /** Makes a file's content, or the names in a folder, outlast a power cut. */
  sync(path: string): Promise<void>
}

const fsync = promisify(fs.fsync)
const onWindows = process.platform === 'win32'

export const realFiles: FileLayer = {
  stat: (path) => fs.statSync(path, { throwIfNoEntry: false }),
  read(path, length) {
    const descriptor = fs.openSync(path, 'r')
    try {
      const bytes = Buffer.allocUnsafeSlow(length)
      let filled = 0
      while (filled < length) {
        const count = fs.readSync(descriptor, bytes, filled, length - filled, filled)
        if (count === 0) return bytes.subarray(0, filled)
        filled += count
      }
      return bytes
    } finally {
      fs.closeSync(descriptor)
    }
  },
  list(folder) {
    try {
      return fs.readdirSync(folder)
    } catch (error) {
      if (codeOf(error) === 'ENOENT' || codeOf(error) === 'ENOTDIR') return []
      throw error
    }
  },
  write: (path, bytes) => fs.writeFileSync(path, bytes, { mode: 0o600 }),
  touch: (path, timeMs) => fs.utimesSync(path, timeMs / 1000, timeMs / 1000),
  rename: fs.renameSync,
  remove: fs.unlinkSync,
  makeFolder: (path) => void fs.mkdirSync(path, { recursive: true, mode: 0o755 }),
  removeFolder: (path) => fs.rmSync(path, { recursive: true, force: true }),
  async sync(path) {
    // Windows cannot sync a folder, and syncs only a file that is open for writing.
    if (onWindows && fs.statSync(path).isDirectory()) return
    const descriptor = fs.openSync(path, onWindows ? 'r+' : 'r')
    try {
      await fsync(descriptor)
    } finally {
      fs.closeSync(descriptor)
    }
  },
}
