import { FREE_DISK_READING_MS, MIN_FREE_DISK_BYTES } from '../defaults/repo.ts'
import { freeDiskBytes } from './reserve.ts'

/** Stops blocks short of filling the disk, asking the system only now and then while there is plenty of room. */
export class DiskSpace {
  readonly #path: string
  #room = 0
  #readAt = Number.NEGATIVE_INFINITY

  constructor(path: string) {
    this.#path = path
  }

  /** `pendingBytes` are promised to writes that the system has not seen yet. */
  take(bytes: number, pendingBytes: number): boolean {
    const now = performance.now()
    if (this.#room < bytes || now - this.#readAt > FREE_DISK_READING_MS) {
      this.#room = freeDiskBytes(this.#path) - MIN_FREE_DISK_BYTES - pendingBytes
      this.#readAt = now
    }
    if (this.#room < bytes) return false
    this.#room -= bytes
    return true
  }
}
