import { KiB, MiB } from '../common/units.ts'

export const nodeDefaults = {
  /** Read-ahead that all running reads share, so that memory does not grow with their number (bytes). */
  sharedReadAheadBytes: 64 * MiB,
  /** The least read-ahead of one read, however many run: enough to keep two default chunks moving (bytes). */
  leastReadAheadBytes: 512 * KiB,
  /** Ended transfers that stay listed, so that a quick one can still be seen on the dashboard (transfers). */
  recentTransfers: 20,
  /** How long a transfer goes without a block before it says why it waits; shorter gaps are normal (ms). */
  waitingAfterMs: 1000,
} as const
