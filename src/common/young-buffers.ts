import { setFlagsFromString } from 'node:v8'

/** V8 collects its young generation once buffers of twice this many MiB have been allocated; its own setting is 32. */
const YOUNG_CAPACITY_MIB = 4

/**
 * Has V8 free short-lived buffers in its cheap young collections. Left alone, it lets them pile up until they force
 * a collection of the whole heap, every 64 MiB of a transfer. This affects the process, so only the daemon calls it.
 */
export function collectBuffersYoung(): void {
  setFlagsFromString(`--scavenger-max-new-space-capacity-mb=${YOUNG_CAPACITY_MIB}`)
}
