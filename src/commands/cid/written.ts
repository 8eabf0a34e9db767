import { base58btc } from 'multiformats/bases/base58'
import type { CID } from 'multiformats/cid'
import { cidFromText, type Multibase, multibases } from '../../common/content/identifiers.ts'
import { codecCodes } from '../../dag/codecs.ts'

/** A CID with the base that it is written in. */
export interface Written {
  cid: CID
  base: Multibase
}

const sha256 = { code: 0x12, size: 32 }

export function readWritten(text: string): Written {
  const base = multibases.find(({ prefix }) => text.startsWith(prefix)) ?? base58btc
  return { cid: cidFromText(text), base }
}

/** Which part of a CID version 0 cannot express. */
export function obstacleToVersion0({ code, multihash }: CID): 'codec' | 'hash' | 'length' | undefined {
  if (code !== codecCodes['dag-pb']) return 'codec'
  if (multihash.code !== sha256.code) return 'hash'
  return multihash.size === sha256.size ? undefined : 'length'
}
