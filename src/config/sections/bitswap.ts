import { z } from 'zod'
import { section } from '../fields.ts'

export const Bitswap = section({
  ServerEnabled: z.boolean().default(true).describe('Send blocks to peers. With `false` the node only fetches.'),
  Libp2pEnabled: z.boolean().default(true).describe('With `false`, likewise: barter still fetches from peers.'),
})
