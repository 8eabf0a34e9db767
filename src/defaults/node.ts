import { KiB, MiB } from '../common/text/units.ts'

export const nodeDefaults = {
  /** Read-ahead that all running reads share, so that memory does not grow with their number (bytes). */
  sharedReadAheadBytes: 64 * MiB,
  /** The least read-ahead of one read, however many run: enough to keep two default chunks moving (bytes). */
  leastReadAheadBytes: 512 * KiB,
  /** Ended transfers that stay listed, so that a quick one can still be seen on the dashboard (transfers). */
  recentTransfers: 20,
  /** How long a transfer goes without a block before it says why it waits; shorter gaps are normal (ms). */
  waitingAfterMs: 1000,
  /** Milliseconds that a reader waits for peers to stand in for an edited `--nocopy` file, before it is told of the file. */
  editedFileWaitMs: 10_000,
} as const

export const diagnosisDefaults = {
  /** Milliseconds that a router has to tell the time. */
  clockWaitMs: 5000,
  /** Milliseconds by which the clock may differ from a router's; a name's default TTL. */
  clockSlackMs: 300_000,
} as const
