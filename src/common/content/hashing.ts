import { createHash, hash, subtle } from 'node:crypto'
import { availableParallelism } from 'node:os'
import { blake2b, blake2s } from '@noble/hashes/blake2.js'
import { blake3 } from '@noble/hashes/blake3.js'
import { keccak_224, keccak_256, keccak_384, keccak_512 } from '@noble/hashes/sha3.js'
import type { CID } from 'multiformats/cid'
import { create as createDigest } from 'multiformats/hashes/digest'
import type { MultihashDigest } from 'multiformats/hashes/interface'
import {
  MAX_DIGEST_BYTES,
  MIN_DIGEST_BYTES,
  OFF_THREAD_HASH_BYTES,
  OFF_THREAD_HASH_CORES,
} from '../../defaults/hashing.ts'
import { BarterError } from '../errors.ts'

export const IDENTITY_CODE = 0x00

/** A hash function, in the shape of multiformats' `MultihashHasher`. `length` cuts the digest to that many bytes. */
export interface Hasher {
  readonly name: string
  readonly code: number
  digestSync(bytes: Uint8Array, length?: number): MultihashDigest
  /** Leaves the event loop free where that pays: for large inputs of SHA-2, with cores to spare. */
  digest(bytes: Uint8Array, options?: { truncate?: number }): MultihashDigest | Promise<MultihashDigest>
}

interface Algorithm {
  name: string
  code: number
  /** The digest's bytes when no length is asked for. */
  size: number
  /** Set where the function can give more than `size`. */
  maxSize?: number
  webCryptoName?: string
  sum(bytes: Uint8Array, length: number): Uint8Array
}

function native(name: string, code: number, size: number, openSslName: string, webCryptoName?: string): Algorithm {
  return { name, code, size, webCryptoName, sum: (bytes) => hash(openSslName, bytes, 'buffer') }
}

/** BLAKE2 has one code for each digest size, counted from `baseCode`. */
function blake2Family(family: 'blake2b' | 'blake2s', baseCode: number, fullSize: number): Algorithm[] {
  const shorter = Array.from({ length: fullSize - MIN_DIGEST_BYTES }, (_, index): Algorithm => {
    const size = MIN_DIGEST_BYTES + index
    const sum = (bytes: Uint8Array): Uint8Array => ({ blake2b, blake2s })[family](bytes, { dkLen: size })
    return { name: `${family}-${size * 8}`, code: baseCode + size, size, sum }
  })
  return [...shorter, native(`${family}-${fullSize * 8}`, baseCode + fullSize, fullSize, `${family}${fullSize * 8}`)]
}

/** Those that Kubo allows. */
const algorithms: Algorithm[] = [
  native('sha1', 0x11, 20, 'sha1'),
  native('sha2-256', 0x12, 32, 'sha256', 'SHA-256'),
  native('sha2-512', 0x13, 64, 'sha512', 'SHA-512'),
  native('sha3-512', 0x14, 64, 'sha3-512'),
  native('sha3-384', 0x15, 48, 'sha3-384'),
  native('sha3-256', 0x16, 32, 'sha3-256'),
  native('sha3-224', 0x17, 28, 'sha3-224'),
  {
    name: 'shake-256',
    code: 0x19,
    size: 64,
    sum: (bytes, outputLength) => createHash('shake256', { outputLength }).update(bytes).digest(),
  },
  { name: 'keccak-224', code: 0x1a, size: 28, sum: (bytes) => keccak_224(bytes) },
  { name: 'keccak-256', code: 0x1b, size: 32, sum: (bytes) => keccak_256(bytes) },
  { name: 'keccak-384', code: 0x1c, size: 48, sum: (bytes) => keccak_384(bytes) },
  { name: 'keccak-512', code: 0x1d, size: 64, sum: (bytes) => keccak_512(bytes) },
  {
    name: 'dbl-sha2-256',
    code: 0x56,
    size: 32,
    sum: (bytes) => hash('sha256', hash('sha256', bytes, 'buffer'), 'buffer'),
  },
  {
    name: 'blake3',
    code: 0x1e,
    size: 32,
    maxSize: MAX_DIGEST_BYTES,
    sum: (bytes, length) => blake3(bytes, { dkLen: length }),
  },
  ...blake2Family('blake2b', 0xb200, 64),
  ...blake2Family('blake2s', 0xb240, 32),
]
const algorithmsByCode = new Map(algorithms.map((algorithm) => [algorithm.code, algorithm]))

/** Why blocks cannot be named by this hash function and digest length, or undefined when they can. */
export function hashProblem(code: number, length: number): string | undefined {
  if (code === IDENTITY_CODE) {
    if (length <= MAX_DIGEST_BYTES) return undefined
    return `digest too large: an identity CID holds at most ${MAX_DIGEST_BYTES} bytes, not ${length}`
  }
  const algorithm = algorithmsByCode.get(code)
  if (!algorithm) return `unsupported hash function 0x${code.toString(16)}`
  const { name, size, maxSize = size } = algorithm
  if (length < MIN_DIGEST_BYTES)
    return `digest too small: ${name} needs at least ${MIN_DIGEST_BYTES} bytes, not ${length}`
  if (length > maxSize) return `digest too large: ${name} gives at most ${maxSize} bytes, not ${length}`
  return undefined
}

/** Throws unless blocks can be named by this hash function and digest length. */
export function assertUsableHash(code: number, length: number): void {
  const problem = hashProblem(code, length)
  if (problem) throw new BarterError('bad-input', problem)
}

export const hasSpareCores = availableParallelism() >= OFF_THREAD_HASH_CORES

function hasherOf(algorithm: Algorithm): Hasher {
  const { name, code, size, webCryptoName } = algorithm
  const digestSync = (bytes: Uint8Array, length = size): MultihashDigest => {
    assertUsableHash(code, length)
    return createDigest(code, plain(algorithm.sum(bytes, length), length))
  }
  const digest: Hasher['digest'] = (bytes, { truncate: length = size } = {}) => {
    if (!webCryptoName || !hasSpareCores || bytes.length < OFF_THREAD_HASH_BYTES) return digestSync(bytes, length)
    assertUsableHash(code, length)
    return subtle
      .digest(webCryptoName, bytes as Uint8Array<ArrayBuffer>)
      .then((sum) => createDigest(code, new Uint8Array(sum, 0, length)))
  }
  return { name, code, digestSync, digest }
}

function plain(bytes: Uint8Array, length: number): Uint8Array {
  return new Uint8Array(bytes.buffer, bytes.byteOffset, length)
}

function identityDigest(bytes: Uint8Array, length = bytes.length): MultihashDigest {
  assertUsableHash(IDENTITY_CODE, bytes.length)
  if (length !== bytes.length) throw new BarterError('bad-input', 'an identity digest must be as long as its content')
  return createDigest(IDENTITY_CODE, Uint8Array.from(bytes))
}

const identity: Hasher = {
  name: 'identity',
  code: IDENTITY_CODE,
  digestSync: identityDigest,
  digest: (bytes, options) => identityDigest(bytes, options?.truncate),
}
const hashers = new Map([identity, ...algorithms.map(hasherOf)].map((hasher) => [hasher.code, hasher]))

export const hashFunctions: readonly Hasher[] = [...hashers.values()]

export function hasherByCode(code: number): Hasher {
  const hasher = hashers.get(code)
  if (!hasher) throw new BarterError('bad-input', `unsupported hash function 0x${code.toString(16)}`)
  return hasher
}

export function hasherByName(name: string): Hasher {
  // `sha3` is Kubo's short name for it.
  const wanted = name.toLowerCase().replace(/^sha3$/, 'sha3-512')
  const hasher = hashers.values().find((candidate) => candidate.name === wanted)
  if (!hasher) throw new BarterError('bad-input', `unrecognized hash function: ${JSON.stringify(name)}`)
  return hasher
}

/** Whether the bytes have this hash. Throws if the hash is not a usable one. */
export function matchesHash({ code, digest }: MultihashDigest, bytes: Uint8Array): boolean {
  assertUsableHash(code, digest.length)
  const sum = algorithmsByCode.get(code)?.sum(bytes, digest.length).subarray(0, digest.length) ?? bytes
  return Buffer.compare(sum, digest) === 0
}

/** The empty block, and the empty UnixFS folder. */
const WELL_KNOWN = [new Uint8Array(0), Uint8Array.of(0x0a, 0x02, 0x08, 0x01)]
const wellKnownDigests = new Map<number, Uint8Array[]>()

/** The bytes that a CID gives away by itself: those of an identity CID, and of the blocks that every node knows. */
export function impliedBytes(cid: CID): Uint8Array | undefined {
  const { code, digest } = cid.multihash
  if (hashProblem(code, digest.length)) return undefined
  const algorithm = algorithmsByCode.get(code)
  if (!algorithm) return digest
  const known = wellKnownDigests.get(code) ?? WELL_KNOWN.map((bytes) => algorithm.sum(bytes, MAX_DIGEST_BYTES))
  wellKnownDigests.set(code, known)
  return WELL_KNOWN.find((_, which) => digest.every((byte, index) => byte === known[which]?.[index]))
}
