import { hash } from 'node:crypto'
import type { PeerId, PeerInfo } from '@libp2p/interface'
import type { CID } from 'multiformats/cid'
import type { Block } from '../common/content/block.ts'
import { parsePeerAddress, parsePeerId } from '../net/addresses.ts'
import { hashOfPeer, keyOfPrefix, rawCid } from './pointers/key.ts'

/** Fixed by the protocol, since a sender cannot ask a recipient who is away. */
const PREFIX_BITS = 8
export const PREFIXES = 2 ** PREFIX_BITS
const ID_BYTES = 12

/** All that others are told of a message's recipient. */
export function prefixOf(peer: PeerId): number {
  return hashOfPeer(peer)[0] as number
}

export function mailKeyOf(prefix: number): CID {
  return keyOfPrefix(Uint8Array.of(prefix), PREFIX_BITS)
}

export function blockOf(sealed: Uint8Array): Block {
  return { cid: rawCid(hash('sha256', sealed, 'buffer')), bytes: sealed }
}

/** Not the CID itself: a recipient who looked that up would give itself away. */
export function messageIdOf(cid: CID): string {
  return Buffer.from(cid.multihash.digest.subarray(0, ID_BYTES)).toString('hex')
}

export function parseHolder(text: string): PeerInfo {
  return text.trim().startsWith('/') ? parsePeerAddress(text) : { id: parsePeerId(text), multiaddrs: [] }
}

/** A list of peer ids from the config, in which `*` stands for everyone. */
export class PeerList {
  readonly #named: Set<string>
  readonly #isOpen: boolean

  constructor(entries: readonly string[]) {
    this.#named = new Set(entries.filter((entry) => entry !== '*').map((id) => parsePeerId(id).toString()))
    this.#isOpen = entries.includes('*')
  }

  names(peer: string): boolean {
    return this.#named.has(peer)
  }

  admits(peer: string): boolean {
    return this.#isOpen || this.names(peer)
  }
}
