import { SECOND } from '../common/text/units.ts'

export const incrementalDefaults = {
  /** Milliseconds after a change in which another may get the same time stamp: several ticks of any kernel's clock. */
  tickMs: 50,
  /** The same where the stamps have no fractions, as on FAT, whose tick is the longest. */
  coarseTickMs: 2 * SECOND,
  /** Entries of a tree, which are all held, at about 500 bytes of memory each. */
  entries: 2_000_000,
  /** Paths that one add names, whose roots travel in a URL. */
  roots: 32,
  /** Trees that are remembered; the one that has been left alone longest is forgotten first. */
  trees: 100,
  /** Files of the right size that are tried for a block, beside the one in its place. */
  candidates: 4,
  /** Calls for blocks that are open at once, so that one is sent while the others are answered. */
  calls: 4,
  /** Entries that a scan looks at before it lets a signal or the progress bar through. */
  entriesPerTurn: 1024,
} as const
