import type { CID } from 'multiformats/cid'
import { requireMultibase } from '../../common/content/identifiers.ts'

/** Writes CIDs in a multibase, given by name or prefix. Version 0 exists only in base58btc. */
export function cidWriter(baseName: string | undefined, upgrade: boolean | undefined): (cid: CID) => string {
  const base = baseName ? requireMultibase(baseName) : undefined
  const keepsVersion0 = !(upgrade ?? (base !== undefined && base.name !== 'base58btc'))
  return (cid) => (cid.version === 0 && keepsVersion0 ? cid.toString() : cid.toV1().toString(base))
}
