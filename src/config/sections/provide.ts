import { z } from 'zod'
import { duration, section } from '../fields.ts'

export const Provide = section({
  Enabled: z.boolean().default(true).describe('Announce content on the DHT.'),
  Strategy: z.enum(['all', 'pinned', 'roots']).default('all').describe('Which blocks are announced.'),
  DHT: section({
    Interval: duration.prefault('22h').describe('How often announcements are renewed; 0 for never.'),
  }),
})
