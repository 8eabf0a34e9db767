import { compressFrame } from '../common/content/zstd.ts'
import { type CompressionMode, DISK_PAGE_BYTES, ZSTD_LEVELS } from '../defaults/store.ts'
import { release } from './release.ts'
import { onDiskBytes } from './usage.ts'

export function savesPage(frameBytes: number, plainBytes: number): boolean {
  return onDiskBytes(frameBytes) < onDiskBytes(plainBytes)
}

/** The block as one zstd frame, or undefined when it is to stay plain. Blocks the thread. */
export function compressBlock(bytes: Uint8Array, mode: CompressionMode): Uint8Array | undefined {
  if (mode === 'off' || bytes.length <= DISK_PAGE_BYTES) return undefined
  const frame = compressFrame(bytes, ZSTD_LEVELS[mode])
  if (frame && savesPage(frame.length, bytes.length)) return frame
  release(frame)
  return undefined
}
