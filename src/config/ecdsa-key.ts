import { createPrivateKey, createPublicKey, type KeyObject, sign, verify } from 'node:crypto'
import { publicKeyToProtobuf } from '@libp2p/crypto/keys'
import type { PrivateKey, PublicKey } from '@libp2p/interface'
import { CID } from 'multiformats/cid'
import { hasherByName } from '../common/content/hashing.ts'

/**
 * ECDSA keys as the libp2p specification and Kubo have them: the public half in PKIX, named by its SHA-256, and
 * signatures in DER. `@libp2p/crypto` differs in all three, so its names and records are no use to anyone else.
 */

const LIBP2P_KEY = 0x72
/** A key's protobuf up to its length: field 1, the type ECDSA, and the tag of field 2. */
const PROTOBUF_HEAD = Buffer.from([0x08, 0x03, 0x12])

type Bytes = { subarray(): Uint8Array }

function sameAs(raw: Uint8Array): (other?: { raw?: unknown }) => boolean {
  return (other) => other?.raw instanceof Uint8Array && Buffer.compare(raw, other.raw) === 0
}

function publicKeyOf(key: KeyObject): PublicKey {
  if (key.asymmetricKeyType !== 'ec') throw new Error('not an ECDSA key')
  const raw = key.export({ type: 'spki', format: 'der' })
  const multihash = hasherByName('sha2-256').digestSync(publicKeyToProtobuf({ type: 'ECDSA', raw } as never))
  const cid = CID.createV1(LIBP2P_KEY, multihash)
  return {
    type: 'ECDSA',
    raw,
    equals: sameAs(raw),
    toMultihash: () => multihash,
    toCID: () => cid,
    toString: () => CID.createV0(multihash as never).toString(),
    verify: (data: Bytes, signature: Uint8Array) => verify('sha256', data.subarray(), key, signature),
  } as unknown as PublicKey
}

export function ecdsaPrivateKey(key: KeyObject): PrivateKey {
  const raw = key.export({ type: 'sec1', format: 'der' })
  return {
    type: 'ECDSA',
    raw,
    publicKey: publicKeyOf(createPublicKey(key)),
    equals: sameAs(raw),
    sign: (data: Bytes) => sign('sha256', data.subarray(), key),
  } as unknown as PrivateKey
}

function ecdsaDer(protobuf: Uint8Array): Buffer | undefined {
  const bytes = Buffer.from(protobuf)
  if (!bytes.subarray(0, PROTOBUF_HEAD.length).equals(PROTOBUF_HEAD)) return undefined
  const lastOfLength = bytes.findIndex((byte, index) => index >= PROTOBUF_HEAD.length && byte < 0x80)
  return bytes.subarray(lastOfLength + 1)
}

/** Undefined for a key of another type. */
export function ecdsaPrivateKeyFromProtobuf(protobuf: Uint8Array): PrivateKey | undefined {
  const key = ecdsaDer(protobuf)
  return key && ecdsaPrivateKey(createPrivateKey({ key, type: 'sec1', format: 'der' }))
}

/** Undefined for a key of another type. */
export function ecdsaPublicKeyFromProtobuf(protobuf: Uint8Array): PublicKey | undefined {
  const key = ecdsaDer(protobuf)
  return key && publicKeyOf(createPublicKey({ key, type: 'spki', format: 'der' }))
}
