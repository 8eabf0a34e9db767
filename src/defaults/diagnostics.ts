import { KiB, MINUTE, MiB } from '../common/text/units.ts'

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
  /** Milliseconds. The samples are held in memory, at about 1 MiB a minute on a busy node. */
  longestMs: 30 * MINUTE,
} as const

/** Bytes that a `multibase` command reads. It holds them whole, and base 2 makes eight characters of each. */
export const MULTIBASE_INPUT_BYTES = 16 * MiB
