import { z } from 'zod'
import { section } from '../fields.ts'

export const Experimental = section({
  FilestoreEnabled: z.boolean().default(false).describe('Allow `add --nocopy`.'),
  Libp2pStreamMounting: z.boolean().default(false).describe('Allow the `p2p` commands.'),
})
