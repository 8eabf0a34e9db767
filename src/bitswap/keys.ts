import type { CID } from 'multiformats/cid'
import { bytesKey } from '../common/block.ts'

// Every want passes through several maps, and in a simulation through those of many nodes. One string for each CID
// is hashed once and compared by identity.
const known = new WeakMap<Uint8Array, string>()

function keyOf(bytes: Uint8Array): string {
  let key = known.get(bytes)
  if (key === undefined) {
    key = bytesKey(bytes)
    known.set(bytes, key)
  }
  return key
}

/** Names a block's content: CIDv0 and v1 of one hash share it. */
export function contentKey(cid: CID): string {
  return keyOf(cid.multihash.bytes)
}

/** Names the CID itself. */
export function exactKey(cid: CID): string {
  return keyOf(cid.bytes)
}
