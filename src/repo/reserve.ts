import { randomBytes } from 'node:crypto'
import { statfsSync } from 'node:fs'
import { rm, stat, writeFile } from 'node:fs/promises'
import { codeOf, messageOf } from '../common/errors.ts'
import { MIN_FREE_DISK_BYTES, RESERVE_BYTES } from '../defaults/repo.ts'
import { layoutOf } from './layout.ts'

/** LevelDB tells of a full disk in words only, and the libraries over it nest its errors. */
export function isDiskFull(error: unknown): boolean {
  if (codeOf(error) === 'ENOSPC' || codeOf(error) === 'EDQUOT') return true
  if (/no space left|quota exceeded|not enough space/i.test(messageOf(error))) return true
  return error instanceof Error && error.cause !== undefined && isDiskFull(error.cause)
}

export function freeDiskBytes(path: string): number {
  const { bavail, bsize, blocks } = statfsSync(path)
  // Some network and FUSE file systems report no size at all.
  return blocks === 0 ? Number.POSITIVE_INFINITY : bavail * bsize
}

export async function releaseReserve(repoPath: string): Promise<void> {
  await rm(layoutOf(repoPath).reserve, { force: true })
}

/** Sets the reserve aside, if it is not there and the disk has room. */
export async function refillReserve(repoPath: string): Promise<void> {
  const file = layoutOf(repoPath).reserve
  const held = await stat(file).catch(() => undefined)
  if (held?.size === RESERVE_BYTES || freeDiskBytes(repoPath) < RESERVE_BYTES + MIN_FREE_DISK_BYTES) return
  // Random, as a file system that compresses would keep no space for zeros.
  await writeFile(file, randomBytes(RESERVE_BYTES)).catch(() => releaseReserve(repoPath))
}
