import { DISK_PAGE_BYTES } from '../defaults/store.ts'
import type { Usage } from './types.ts'

export const USAGE_FIELDS = ['blocks', 'plainBytes', 'fileBytes', 'diskBytes'] as const

/** A file's size rounded up to whole disk pages. */
export function onDiskBytes(fileBytes: number): number {
  return Math.ceil(fileBytes / DISK_PAGE_BYTES) * DISK_PAGE_BYTES
}

export function noUsage(): Usage {
  return { blocks: 0, plainBytes: 0, fileBytes: 0, diskBytes: 0 }
}

export function usageOfBlock(plainBytes: number, fileBytes: number): Usage {
  return { blocks: 1, plainBytes, fileBytes, diskBytes: onDiskBytes(fileBytes) }
}

export function addUsage(total: Usage, part: Usage, sign: 1 | -1 = 1): Usage {
  for (const field of USAGE_FIELDS) total[field] += sign * part[field]
  return total
}
