import type { Compress } from '../../bitswap/wire/encode.ts'
import { compressFrame } from '../../common/content/zstd.ts'
import { Allowance } from '../../common/flow/allowance.ts'
import { bundleDefaults } from '../../defaults/wire.ts'

/** Compresses small blocks together while there is time for it, which there is when the link is the limit. */
export function bundler(clock: { now(): number } = performance): Compress {
  const { leastBytes, level, msPerSecond } = bundleDefaults
  const time = new Allowance(msPerSecond, msPerSecond, clock)
  return (bytes) => {
    if (bytes.length < leastBytes || time.debt > 0) return undefined
    const began = clock.now()
    const frame = compressFrame(bytes, level)
    time.spend(clock.now() - began)
    return frame && frame.length < bytes.length ? frame : undefined
  }
}
