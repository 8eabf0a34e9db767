/** The oldest Node with zstd and all else that barter uses. */
export const NEEDED_NODE = 24

/** MiB in each half of the daemon's young heap; V8's own size adds some 60 MiB when it handles many small blocks. */
export const SEMI_SPACE_MIB = 8

/** Heaps that glibc's malloc keeps for all threads; with one for each, every thread holds on to its own peak, 40 MiB more in all. */
export const MALLOC_ARENAS = 1

/** Milliseconds for which the daemon keeps the list of the machine's interfaces. */
export const INTERFACES_KEPT_MS = 2000

export const idleDefaults = {
  /** Milliseconds over which the daemon judges whether it is idle. */
  watchMs: 20_000,
  /** The share of that time at work below which it is. */
  busyShare: 0.05,
  /** Bytes by which the heap must have grown to be worth a collection, which takes about 0.1 s. */
  growthBytes: 16 * 1024 * 1024,
} as const

export const simulatorHeap = {
  /** The share of the machine's memory that it may take, since the largest swarms need more than Node's usual limit. */
  memoryShare: 0.75,
  /** Percent by which it grows between two collections; V8's own 300 would be mostly garbage. */
  growthPercent: 50,
} as const
