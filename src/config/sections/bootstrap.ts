import { z } from 'zod'
import { peerAddress } from '../peer-fields.ts'

export const Bootstrap = z
  .array(
    z.union([z.literal('auto'), peerAddress], { error: "expected an address that ends in /p2p/ and the peer's id" }),
  )
  .default([])
  .describe('Peers dialled at start, each ending in `/p2p/ID`. `auto` stands for those of the public IPFS network.')
