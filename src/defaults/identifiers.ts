import { KiB } from '../common/text/units.ts'

/** Bases 10, 36 and 58 take time by the square of the length, so all that may reach them is short. */
export const identifierLimits = {
  /** Bytes in a CID or a peer id: a 128-byte digest and its prefix, as in Kubo. */
  cidBytes: 168,
  /** Characters in a CID or a peer id as text, which admits the longest one in base 10. Base 2 may have 8 a byte. */
  cidCharacters: 410,
  /** Characters in a multiaddr, where one through a relay with host names and certificate hashes has under 800. */
  multiaddrCharacters: 1 * KiB,
  /** Bytes or characters of any other data in base 10, 36 or 58, which take up to 0.1 s. */
  slowBaseLength: 4 * KiB,
  /** The sum of the squared lengths of one block's links in those bases: 2 MiB of real ones come to 160 million. */
  slowBaseWork: 200_000_000,
} as const

/** Longest label of a name's further root, as of a DNS name (characters). */
export const altLabelCharacters = 63
