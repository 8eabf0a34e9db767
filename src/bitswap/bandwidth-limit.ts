import { BANDWIDTH_BURST_MS } from '../defaults/bitswap.ts'
import type { Clock } from './ports.ts'
import { TokenBucket } from './token-bucket.ts'

/** A bucket of bytes, or none where the limit is absent or zero. */
export function bandwidthLimit(
  clock: Clock,
  perSecond: number | undefined,
  onReady: () => void,
): TokenBucket | undefined {
  if (!perSecond) return undefined
  return new TokenBucket(clock, { perSecond, burst: (perSecond * BANDWIDTH_BURST_MS) / 1000 }, onReady)
}
