/** MiB in each half of the daemon's young heap; V8's own size adds some 60 MiB when it handles many small blocks. */
export const SEMI_SPACE_MIB = 8

/** Heaps that glibc's malloc keeps for all threads; with one for each, every thread holds on to its own peak, 40 MiB more in all. */
export const MALLOC_ARENAS = 1
