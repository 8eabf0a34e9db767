import { constants, zstdCompressSync } from 'node:zlib'
import { type CompressionMode, DISK_PAGE_BYTES, ZSTD_LEVELS } from '../defaults/store.ts'
import { release } from './release.ts'
import { onDiskBytes } from './usage.ts'

const SAMPLE_WINDOWS = 32
const WINDOW_BYTES = 64
/** Among the sample's 2,048 byte pairs, random data repeats 32 with a deviation of 6. */
const MOST_RANDOM_REPEATS = 60
const seenPairs = new Uint8Array(65536 / 8)

export function savesPage(frameBytes: number, plainBytes: number): boolean {
  return onDiskBytes(frameBytes) < onDiskBytes(plainBytes)
}

/** Looks for repeated byte pairs in windows spread over the block: text, code, tables and patterns have many. */
function looksCompressible(bytes: Uint8Array): boolean {
  seenPairs.fill(0)
  const stride = Math.floor((bytes.length - WINDOW_BYTES - 1) / (SAMPLE_WINDOWS - 1))
  let repeats = 0
  for (let window = 0; window < SAMPLE_WINDOWS; window++) {
    for (let at = window * stride, end = at + WINDOW_BYTES; at < end; at++) {
      const pair = ((bytes[at] as number) << 8) | (bytes[at + 1] as number)
      const seen = seenPairs[pair >> 3] as number
      repeats += (seen >> (pair & 7)) & 1
      seenPairs[pair >> 3] = seen | (1 << (pair & 7))
    }
    if (repeats > MOST_RANDOM_REPEATS) return true
  }
  return false
}

/** The block as one zstd frame, or undefined when it is to stay plain. Blocks the thread. */
export function compressBlock(bytes: Uint8Array, mode: CompressionMode): Uint8Array | undefined {
  if (mode === 'off' || bytes.length <= DISK_PAGE_BYTES || !looksCompressible(bytes)) return undefined
  const frame = zstdCompressSync(bytes, {
    // Room for the worst case, so that the frame is made in one pass and one buffer.
    chunkSize: bytes.length + (bytes.length >> 7) + 128,
    pledgedSrcSize: bytes.length,
    params: { [constants.ZSTD_c_compressionLevel]: ZSTD_LEVELS[mode] },
  })
  if (savesPage(frame.length, bytes.length)) return frame
  release(frame)
  return undefined
}
