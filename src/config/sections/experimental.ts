import { z } from 'zod'
import { section } from '../fields.ts'

export const Experimental = section({
  FilestoreEnabled: z.boolean().default(false).describe('Allow `add --nocopy`.'),
  UrlstoreEnabled: z.boolean().default(false).describe('Allow `add --nocopy URL`.'),
  Libp2pStreamMounting: z.boolean().default(false).describe('Allow the `p2p` commands.'),
})
