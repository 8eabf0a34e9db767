import { z } from 'zod'
import { section, size } from '../fields.ts'
import { peerAddress, peerId } from '../peer-fields.ts'

const peers = z.array(
  z.union([z.literal('*'), peerId], { error: 'expected a peer id, such as 12D3KooW…, or "*" for everyone' }),
)

export const Mail = section({
  Holders: z
    .array(z.union([peerId, peerAddress], { error: 'expected a peer id, or an address that ends in /p2p/ and one' }))
    .default([])
    .describe('Peers that sent mail is handed to, unless `mail send --via` names others.'),
  HoldFor: peers.default([]).describe('Senders whose mail this node holds; `"*"` is everyone.'),
  HoldMax: size.prefault('256MB').describe('The most mail that is held. With `"*"`, a stranger gets a quarter.'),
  AcceptFrom: peers.default(['*']).describe('Senders whose mail enters the inbox.'),
  InboxMax: size.prefault('256MB').describe('The size at which the inbox is full. One sender gets a quarter.'),
})
