import { getHeapStatistics, setFlagsFromString } from 'node:v8'
import { MiB, SECOND } from '../common/text/units.ts'

/** V8 collects its young generation once buffers of twice this many MiB have been allocated; its own setting is 32. */
const YOUNG_CAPACITY_MIB = 4

/** How much the heap and its buffers may grow between collections of the whole heap. */
const HEADROOM_BYTES = 32 * MiB
const LEAST_GROWTH_PERCENT = 30

/**
 * Has V8 free short-lived buffers in its cheap young collections. Left alone, it counts them against a heap limit that
 * is only some 10 MiB away, and so marks the whole heap for every 10 MiB of a transfer, at a greater cost than the
 * transfer's. This affects the process, so only the daemon calls it.
 */
export function collectBuffersYoung(): void {
  setFlagsFromString(`--scavenger-max-new-space-capacity-mb=${YOUNG_CAPACITY_MIB}`)
  let current = 0
  // V8 takes the headroom only as a share of the heap, so the share must shrink as the heap grows.
  const keepHeadroom = (): void => {
    const percent = Math.max(
      LEAST_GROWTH_PERCENT,
      25 * Math.ceil((4 * HEADROOM_BYTES) / getHeapStatistics().used_heap_size),
    )
    if (percent !== current) setFlagsFromString(`--heap-growing-percent=${percent}`)
    current = percent
  }
  keepHeadroom()
  setInterval(keepHeadroom, SECOND).unref()
}
