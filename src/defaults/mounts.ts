import { MiB, SECOND } from '../common/text/units.ts'

export const fuseDefaults = {
  /** Bytes in one read or write request, the most that Linux allows by default. */
  requestBytes: MiB,
  /** Milliseconds between looks at a waiting program's signals, since the kernel tells only of the first. */
  signalCheckMs: 100,
  /** Milliseconds for which a program that is ending, and so cannot be interrupted, waits for its last writes. */
  exitingMs: 3 * SECOND,
  /** Files and folders known to the kernel, about 60 MiB of them, above which it is asked to forget the oldest. */
  inodes: 100_000,
  /** How many it is asked to forget at a time. */
  prunedInodes: 1024,
  /** Milliseconds that fusermount3 may take, which needs a few. */
  helperMs: 10 * SECOND,
} as const

export const mountDefaults = {
  /** Seconds for which the kernel may remember what is under /ipfs. It never changes, but a denylist may. */
  immutableSeconds: 60,
  /** Seconds for which it may remember a folder of the tree, or a name. Of the tree's files it always asks. */
  mutableSeconds: 1,
  /** Milliseconds without a read after which fetching ends, and what was read ahead is let go. */
  idleMs: 5 * SECOND,
  /** Milliseconds for which new reads join a transfer, so that one which is never idle still ends. */
  transferMs: 60 * SECOND,
  /** Bytes that a read may skip and still count as sequential, as when the kernel has them already. */
  skippedBytes: MiB,
  /** Bytes of memory for decoded folders, so that a look-up need not decode a large one again. */
  folderCacheBytes: 16 * MiB,
  /** Entries of a listed folder whose first blocks are fetched at each look-up in it, so that a walk is pipelined. */
  prefetchedPerLookup: 16,
  /** Listed entries, in all folders, that may wait for that. */
  prefetchableEntries: 32_768,
  /** Bytes written to one file that are gathered before they become blocks; a multiple of the usual chunk sizes. */
  gatheredBytes: 8 * MiB,
  /** The same for all files together. */
  gatheredBytesInAll: 64 * MiB,
  /** Milliseconds after which gathered bytes are stored even if the file stays open. */
  gatheredMs: 5 * SECOND,
  /** Milliseconds that open files have to be stored when their mount ends. */
  closingMs: 2 * SECOND,
} as const
