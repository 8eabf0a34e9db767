// What a name's next record says, given the records before it.
import { quote } from '../common/content/ipfs-path.ts'
import { BarterError } from '../common/errors.ts'
import { NO_VALUE } from './alts.ts'
import type { NameRecord } from './record.ts'

export type Standing = Pick<NameRecord, 'value' | 'alts' | 'sequence'>

/** A new main value, a new further root, or with no value the removal of one. */
export type Change = { alt?: undefined; value: string } | { alt: string; value?: string }

const HIGHEST_SEQUENCE = 2n ** 64n - 1n

/** Lays a record that was made blind over the one that the network turned out to have. */
export function layOver(blind: Standing, earlier: Standing): Standing {
  return {
    value: blind.value === NO_VALUE ? earlier.value : blind.value,
    alts: new Map([...earlier.alts, ...blind.alts]),
    sequence: (blind.sequence > earlier.sequence ? blind : earlier).sequence,
  }
}

export function nextSequence(standing: Standing | undefined, wanted?: bigint): bigint {
  const least = standing ? standing.sequence + 1n : 0n
  const sequence = wanted ?? least
  if (sequence < least)
    throw new BarterError('bad-input', 'sequence number must be greater than the current record sequence')
  if (sequence > HIGHEST_SEQUENCE) throw new BarterError('limit', 'sequence number must fit in 64 bits')
  return sequence
}

/** Every root that the change does not name stays as it is. */
export function changed(standing: Standing | undefined, { alt, value }: Change): Omit<Standing, 'sequence'> {
  const alts = new Map(standing?.alts)
  if (alt === undefined) return { value, alts }
  if (value !== undefined) alts.set(alt, value)
  else if (!alts.delete(alt)) throw new BarterError('not-found', `the name has no root called ${quote(alt)}`)
  return { value: standing?.value ?? NO_VALUE, alts }
}
