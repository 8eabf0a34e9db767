import { KiB, MINUTE } from '../common/text/units.ts'

/** The list of `diag cmds`. */
export const requestLogDefaults = {
  /** Milliseconds for which a finished request stays, until `diag cmds set-time` says otherwise. */
  keepMs: MINUTE,
  /** Finished requests; a busy node would otherwise hold all of a minute's. Running ones are bounded by the connections. */
  finished: 500,
  /** Characters of one request's arguments, and of each option. A list of ten thousand CIDs is cut to its start. */
  characters: KiB,
} as const

/** `diag profile`. */
export const profileDefaults = {
  /** As in Kubo. */
  duration: '30s',
  /** Milliseconds. The samples are held in memory until the end. */
  longestMs: 30 * MINUTE,
} as const

/** Changes in the reply of `object diff`, which is held whole. Each 256 characters of their paths count as one more. */
export const mostListedChanges = 200_000
