import type { CID } from 'multiformats/cid'
import { multibaseNamed, multibases } from '../../common/content/identifiers.ts'
import { BarterError } from '../../common/errors.ts'
import { didYouMean } from '../../common/text/nearest.ts'

/** Writes CIDs in a multibase, given by name or prefix. Version 0 exists only in base58btc. */
export function cidWriter(baseName: string | undefined, upgrade: boolean | undefined): (cid: CID) => string {
  const base = multibaseNamed(baseName)
  if (baseName && base === undefined) {
    const names = multibases.map(({ name }) => name)
    throw new BarterError('bad-input', `unsupported multibase encoding: ${baseName}${didYouMean(baseName, names)}`)
  }
  const keepsVersion0 = !(upgrade ?? (base !== undefined && base.name !== 'base58btc'))
  return (cid) => (cid.version === 0 && keepsVersion0 ? cid.toString() : cid.toV1().toString(base))
}
