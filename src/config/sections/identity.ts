import { z } from 'zod'
import { section } from '../fields.ts'

export const Identity = section({
  PeerID: z.string().optional().describe("The node's peer id, which follows from its key. Set by `barter init`."),
  PrivKey: z.string().optional().meta({
    secret: true,
    description: "The node's private key, as a libp2p protobuf in base64. Set by `barter init`.",
  }),
})
