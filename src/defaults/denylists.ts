import { KiB, MiB } from '../common/text/units.ts'

export const denylistDefaults = {
  /** How far into a list the `---` that ends its header may stand, as the format says (bytes). */
  headerBytes: MiB,
  /** The longest line of a list, as the format says (characters). */
  lineCharacters: 2 * MiB,
  /** The most rules in one list; their table then takes 128 MiB (rules). */
  rules: 6_000_000,
  /** How much of a list is parsed in one turn of the event loop: some hundreds of rules (bytes). */
  sliceBytes: 32 * KiB,
  /** How often the folders are looked at. File events would miss new folders, swapped links and network disks (ms). */
  pollMs: 1000,
  /** Faulty lines of one list that are logged one by one; the rest are counted (lines). */
  loggedFaults: 10,
} as const
