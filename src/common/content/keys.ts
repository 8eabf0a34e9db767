// CIDs as strings that a Map can key on: one character a byte.
import { base32 } from 'multiformats/bases/base32'
import { base58btc } from 'multiformats/bases/base58'
import { CID } from 'multiformats/cid'
import { Digest } from 'multiformats/hashes/digest'

export function bytesKey(bytes: Uint8Array): string {
  // Asking a short array for its buffer would move it off the heap, at many times the cost.
  if (bytes.length <= ON_HEAP_BYTES) return String.fromCharCode.apply(null, bytes as unknown as number[])
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString('latin1')
}

/** V8 keeps typed arrays up to this size on its heap. */
const ON_HEAP_BYTES = 64

class Given {
  constructor(object: object) {
    // biome-ignore lint/correctness/noConstructorReturn: a subclass then adds its private fields to that object.
    return object
  }
}

/**
 * A block passes through a dozen maps, and in a simulation through those of many nodes, so a CID keeps its keys once
 * they are made. As private fields they are unseen, and cost the collector less than a WeakMap's entries.
 */
class Keys extends Given {
  readonly #cid: string
  readonly #hash: string

  constructor(cid: CID) {
    super(cid)
    this.#hash = bytesKey(cid.multihash.bytes)
    this.#cid = cid.version === 0 ? this.#hash : bytesKey(cid.bytes)
  }

  /** Names the CID itself: a fifth of the object's memory, and it does not keep the block it was read from alive. */
  static ofCid(cid: CID): string {
    return (#cid in cid ? (cid as unknown as Keys) : new Keys(cid)).#cid
  }

  /** Names a block's content: CIDv0 and v1 of one hash share it. */
  static ofHash(cid: CID): string {
    return (#hash in cid ? (cid as unknown as Keys) : new Keys(cid)).#hash
  }
}

export const { ofCid: cidKey, ofHash: hashKey } = Keys

/** The multihash code and length of SHA-256. */
const SHA_256 = [0x12, 32] as const
const USUAL_PREFIX = String.fromCharCode(...SHA_256)
const USUAL_HASH_BYTES = 34

export function cidOfKey(key: string): CID {
  // From Node's pool: a buffer of its own would cost more than all the rest.
  const pooled = Buffer.from(key, 'latin1')
  const view = (start: number): Uint8Array<ArrayBuffer> =>
    new Uint8Array(pooled.buffer, pooled.byteOffset + start, key.length - start)
  const hashAt = key.length - USUAL_HASH_BYTES
  const isV1 = hashAt === 2 && key.charCodeAt(0) === 1 && key.charCodeAt(1) < 0x80
  const isUsual = (hashAt === 0 || isV1) && key.startsWith(USUAL_PREFIX, hashAt)
  if (!isUsual) return CID.decode(view(0))
  const digest = new Digest(...SHA_256, view(hashAt + USUAL_PREFIX.length), view(hashAt))
  return isV1 ? new CID(1, key.charCodeAt(1), digest, view(0)) : CID.createV0(digest)
}

/** A CID from text that this program wrote. `CID.parse` also keeps each text in a WeakMap, which slows as it fills. */
export function cidOfOwnText(text: string): CID {
  const isV0 = text.startsWith('Q')
  return isV0 || text.startsWith(base32.prefix)
    ? cidOfKey(bytesKey(isV0 ? base58btc.baseDecode(text) : base32.decode(text)))
    : CID.parse(text)
}
