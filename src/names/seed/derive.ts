// The derivation is a promise: a seed on paper must give the same keys in every later release.
import { hkdfSync } from 'node:crypto'
import { generateKeyPairFromSeed } from '@libp2p/crypto/keys'
import type { PrivateKey } from '@libp2p/interface'
import { BarterError } from '../../common/errors.ts'
import { readSeedFile, seedFrom } from './seed.ts'

const SALT = 'barter key v1'
const ED25519_SECRET_BYTES = 32

/**
 * The Ed25519 key whose secret is HKDF-SHA256 (RFC 5869) of the seed, with the label as its info. The identity's
 * label is `self`. SLIP-0010 would do for numbered keys, but has no place for a label.
 */
export function deriveKey(seed: Uint8Array, label: string): Promise<PrivateKey> {
  const secret = hkdfSync('sha256', seed, SALT, label.normalize(), ED25519_SECRET_BYTES)
  return generateKeyPairFromSeed('Ed25519', new Uint8Array(secret))
}

/** What the user asked of the key. */
interface Wish {
  type?: string
  size?: number
}

export async function keyFromSeed(input: Uint8Array | string, label: string, wish: Wish = {}): Promise<PrivateKey> {
  checkWish(wish)
  return deriveKey(await seedFrom(input), label)
}

/** `path` may be `-`, for standard input. */
export async function keyFromSeedFile(path: string, label: string, wish: Wish = {}): Promise<PrivateKey> {
  checkWish(wish)
  return keyFromSeed(await readSeedFile(path), label)
}

function checkWish({ type = 'ed25519', size = -1 }: Wish): void {
  if (type === 'ed25519' && (size === -1 || size === 256)) return
  throw new BarterError('bad-input', 'a seed gives only ed25519 keys, which have 256 bits')
}
