// A name's further roots. Each is one more field of the record's signed data, `_alt:photos`, with a path as its text.
// The IPNS specification leaves names with `_` to applications, and Go's reader of such fields takes no nested map.
import * as cborg from 'cborg'
import { isAltLabel } from '../common/content/ipfs-path.ts'

const FIELD_PREFIX = '_alt:'

/** Paths by label. */
export type Alts = ReadonlyMap<string, string>

/** The main value of a name that has only further roots: the empty block, which Go's IPNS uses for no value. */
export const NO_VALUE = '/ipfs/bafkqaaa'

/** In the order of their labels. A field that is no root is passed over, as any unknown field is. */
export function altsIn(data: Uint8Array): Alts {
  const alts: [string, string][] = []
  for (const [field, path] of Object.entries(cborg.decode(data))) {
    const label = field.slice(FIELD_PREFIX.length)
    if (field.startsWith(FIELD_PREFIX) && isAltLabel(label) && typeof path === 'string') alts.push([label, path])
  }
  return new Map(alts.sort(([a], [b]) => (a < b ? -1 : 1)))
}

export function withAlts(data: Uint8Array, alts: Alts): Uint8Array {
  const fields = Object.fromEntries(Array.from(alts, ([label, path]) => [FIELD_PREFIX + label, path]))
  return cborg.encode({ ...cborg.decode(data), ...fields })
}
