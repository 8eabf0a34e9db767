import { z } from 'zod'
import { address, section } from '../fields.ts'
import { peerId } from '../peer-fields.ts'

export const Peering = section({
  Peers: z
    .array(
      z.object({
        ID: peerId.describe("The peer's id."),
        Addrs: z.array(address).default([]).describe('Its addresses; with none, it is looked up on the DHT.'),
      }),
    )
    .default([])
    .describe('Peers that are kept connected.'),
})
