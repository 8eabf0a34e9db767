import { close, constants, openSync, unlinkSync } from 'node:fs'
import { REMOVED_FILES_OPEN } from '../defaults/store.ts'

/**
 * Takes a file's name away at once, and leaves the freeing of its space, which may wait for the disk, to libuv's pool.
 * A file that is open is freed only when it is closed, and many of those waits can overlap.
 */
export class QuickRemovals {
  readonly #closing = new Set<Promise<void>>()

  remove(path: string): void {
    const file = this.#tryOpen(path)
    try {
      unlinkSync(path)
    } finally {
      if (file !== undefined) this.#close(file)
    }
  }

  /** Resolves when the space of all files so far is free. Undefined if it is. */
  freed(): Promise<unknown> | undefined {
    return this.#closing.size > 0 ? Promise.all(this.#closing) : undefined
  }

  /** Resolves when another file may be open. Undefined if it may now. */
  room(): Promise<void> | undefined {
    return this.#closing.size >= REMOVED_FILES_OPEN ? Promise.race(this.#closing) : undefined
  }

  #tryOpen(path: string): number | undefined {
    // Windows keeps the name of an open file.
    if (process.platform === 'win32' || this.#closing.size >= REMOVED_FILES_OPEN) return undefined
    try {
      return openSync(path, constants.O_RDONLY | constants.O_NONBLOCK)
    } catch {
      return undefined
    }
  }

  #close(file: number): void {
    const closed: Promise<void> = new Promise<void>((resolve) => close(file, () => resolve())).then(() => {
      this.#closing.delete(closed)
    })
    this.#closing.add(closed)
  }
}
