import { KiB } from '../common/text/units.ts'

export const seedLimits = {
  /** Largest file with a seed; a numbered phrase of 24 words takes under 1 KiB, also in UTF-16 (bytes). */
  fileBytes: 16 * KiB,
  /** Shortest raw seed, as strong as a phrase of 12 words (bytes). */
  leastBytes: 16,
  /** Longest raw seed, as in BIP-32; a longer file is more likely a document, or a phrase in cipher (bytes). */
  mostBytes: 64,
} as const
