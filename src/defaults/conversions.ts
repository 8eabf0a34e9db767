import { KiB } from '../common/text/units.ts'

/** Characters in the format of `cid format`, each of which may stand for a whole CID. */
export const longestCidFormat = 1 * KiB

/** Bytes that `multibase` converts at once, in a few milliseconds. A multiple of 15 is whole digits in every fast base. */
export const multibaseSliceLength = 60 * KiB
