import { CID } from 'multiformats/cid'
import { bufferOf } from '../../common/content/block.ts'
import { scanCbor } from './cbor.ts'
import type { OnLink } from './outline.ts'

function isCid(bytes: Uint8Array): boolean {
  try {
    return CID.inspectBytes(bytes).size === bytes.length
  } catch {
    return false
  }
}

/** dag-jose is CBOR in which the payload of a signature is a link too. */
export function scanJose(bytes: Uint8Array, onLink: OnLink): void {
  scanCbor(bytes, onLink, (key, value) => {
    if (bufferOf(key).toString() === 'payload' && isCid(value)) onLink(value)
  })
}
