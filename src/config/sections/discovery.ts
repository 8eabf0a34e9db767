import { z } from 'zod'
import { section } from '../fields.ts'

export const Discovery = section({
  MDNS: section({
    Enabled: z.boolean().default(false).describe('Find peers on the local network by multicast DNS.'),
  }),
})
