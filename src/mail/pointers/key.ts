import { hash } from 'node:crypto'
import type { PeerId } from '@libp2p/interface'
import { CID } from 'multiformats/cid'
import * as raw from 'multiformats/codecs/raw'
import * as Digest from 'multiformats/hashes/digest'
import { sha256 } from 'multiformats/hashes/sha2'
import { BarterError } from '../../common/errors.ts'
import { pointerDefaults } from '../../defaults/mail.ts'
import { parsePeerId } from '../../net/addresses.ts'

const HASH_BITS = 256

/** Whom a pointer is for. Only the first `bits` of the hash count: by default 8 of a peer's, and all of a topic's. */
export type PointerAddress = ({ peer: string } | { topic: string }) & { bits?: number }

export function rawCid(digest: Uint8Array): CID {
  return CID.createV1(raw.code, Digest.create(sha256.code, digest))
}

export function hashOfPeer(peer: PeerId): Uint8Array {
  return hash('sha256', peer.toMultihash().bytes, 'buffer')
}

/** The DHT key of all whose hashes begin with the same `bits`. See proto/pointers.proto. */
export function keyOfPrefix(digest: Uint8Array, bits: number): CID {
  if (!Number.isInteger(bits) || bits < 0 || bits > HASH_BITS) {
    throw new BarterError('bad-input', `a prefix has 0 to ${HASH_BITS} bits`)
  }
  const prefix = Uint8Array.from({ length: HASH_BITS / 8 }, (_, index) => {
    const kept = Math.min(8, Math.max(0, bits - 8 * index))
    return (digest[index] ?? 0) & (0xff00 >> kept)
  })
  const parts = [Buffer.from('barter-pointer'), Uint8Array.of(bits >> 8, bits & 0xff), prefix]
  return rawCid(hash('sha256', Buffer.concat(parts), 'buffer'))
}

export function keyOf(address: PointerAddress): CID {
  if ('peer' in address) {
    return keyOfPrefix(hashOfPeer(parsePeerId(address.peer)), address.bits ?? pointerDefaults.peerBits)
  }
  if (address.topic === '') throw new BarterError('bad-input', 'the topic is empty')
  return keyOfPrefix(hash('sha256', address.topic.normalize(), 'buffer'), address.bits ?? HASH_BITS)
}
