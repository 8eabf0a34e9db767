import type { CID } from 'multiformats/cid'
import { sha256 } from 'multiformats/hashes/sha2'
import { hasherByCode, IDENTITY_CODE } from '../../common/content/hashing.ts'
import { MAX_DIGEST_BYTES } from '../../defaults/hashing.ts'
import type { ImportSettings } from '../import/settings.ts'

/** How a block is named. */
export type CidFormat = Pick<ImportSettings, 'cidVersion' | 'hasher' | 'inlineBytes'>

/** Under the identity hash, a block that outgrows its CID gets SHA-256. */
export function cidFormat(cidVersion: 0 | 1, hashCode: number): CidFormat {
  const isInline = hashCode === IDENTITY_CODE
  return {
    cidVersion,
    hasher: hasherByCode(isInline ? sha256.code : hashCode),
    inlineBytes: isInline ? MAX_DIGEST_BYTES : undefined,
  }
}

export function formatOf(cid: CID): CidFormat {
  return cidFormat(cid.version, cid.multihash.code)
}

export const firstFormat = cidFormat(0, sha256.code)
