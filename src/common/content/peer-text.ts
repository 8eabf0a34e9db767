// Apart from `identifiers.ts`, so that whoever only reads CIDs does not load libp2p.
import type { PeerId } from '@libp2p/interface'
import { peerIdFromString } from '@libp2p/peer-id'
import { type Multiaddr, multiaddr } from '@multiformats/multiaddr'
import { identifierLimits } from '../../defaults/identifiers.ts'
import { checkLength } from './identifiers.ts'

/** Reads a peer id in base58, or as a CID in base36 or base32, in either case. */
export function peerIdFromText(text: string): PeerId {
  checkLength('a peer id', text.length, identifierLimits.cidCharacters, 'characters')
  return peerIdFromString(/^[KB][A-Z\d]+$/.test(text) ? text.toLowerCase() : text)
}

export function multiaddrFromText(text: string): Multiaddr {
  checkLength('a multiaddr', text.length, identifierLimits.multiaddrCharacters, 'characters')
  return multiaddr(text)
}
