import { generateKeyPairFromSeed } from '@libp2p/crypto/keys'
import type { PrivateKey } from '@libp2p/interface'
import { peerIdFromPrivateKey } from '@libp2p/peer-id'
import { prefixOf } from '../../src/mail/addressing.ts'
import { seal } from '../../src/mail/seal.ts'
import { seededBytes } from '../support/bytes.ts'

export const DAY = 86_400_000
export const keyNamed = (name: string) => generateKeyPairFromSeed('Ed25519', seededBytes(name, 32))
export const idOf = (key: PrivateKey) => peerIdFromPrivateKey(key).toString()

/** Another identity with the same prefix. */
export async function neighbourOf(key: PrivateKey) {
  for (let attempt = 0; ; attempt++) {
    const other = await keyNamed(`neighbour ${attempt}`)
    if (prefixOf(peerIdFromPrivateKey(other)) === prefixOf(peerIdFromPrivateKey(key))) return other
  }
}

export function sealed(from: PrivateKey, to: PrivateKey, content: string | Uint8Array, lifetimeMs = DAY) {
  const expiresAt = Date.now() + lifetimeMs
  const sentAt = Math.min(Date.now(), expiresAt)
  return seal(from, peerIdFromPrivateKey(to), { content: Buffer.from(content), sentAt, expiresAt })
}
