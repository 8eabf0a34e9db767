import type { PeerId, PeerInfo } from '@libp2p/interface'
import { peerIdFromMultihash } from '@libp2p/peer-id'
import type { Multiaddr } from '@multiformats/multiaddr'
import { decode as decodeMultihash } from 'multiformats/hashes/digest'
import { bytesKey } from '../../common/content/keys.ts'
import { dhtDefaults } from '../../defaults/dht.ts'
import { ADDRESSES_PER_PEER } from '../../defaults/network.ts'
import { addressesFromBytes, withoutPeerId } from '../addresses.ts'
import type { DhtPeer } from '../generated/dht.ts'
import { type Position, positionOf } from './keyspace.ts'

export const messageTypes = { putValue: 0, getValue: 1, addProvider: 2, getProviders: 3, findNode: 4, ping: 5 } as const

/** A peer as it travels in messages. Most are never dialled, so nothing is parsed until one is. */
export interface Contact extends DhtPeer {
  /** Its id as the key of a map. */
  name: string
  position: Position
}

export type AcceptsAddress = (address: Multiaddr) => boolean

export function contactOf({ id, addresses }: DhtPeer): Contact {
  return { id, addresses: addresses.slice(0, ADDRESSES_PER_PEER), name: bytesKey(id), position: positionOf(id) }
}

export function toWire({ id, multiaddrs }: PeerInfo): DhtPeer {
  return { id: id.toMultihash().bytes, addresses: multiaddrs.map((address) => withoutPeerId(address).bytes) } as DhtPeer
}

export function peerIdOf(bytes: Uint8Array): PeerId | undefined {
  try {
    const id = bytes.length <= dhtDefaults.keyBytes ? peerIdFromMultihash(decodeMultihash(bytes)) : undefined
    return id?.type === 'url' ? undefined : id
  } catch {
    return undefined
  }
}

/** With only the addresses that belong in this DHT. Undefined if the id is malformed. */
export function fromWire(peer: DhtPeer, accepts: AcceptsAddress): PeerInfo | undefined {
  const id = peerIdOf(peer.id)
  return id && { id, multiaddrs: addressesFromBytes(peer.addresses).filter(accepts) }
}
