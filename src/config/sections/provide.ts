import { z } from 'zod'
import { parseStrategy } from '../../common/content/provide-strategy.ts'
import { duration, parsedBy, section } from '../fields.ts'

export const Provide = section({
  Enabled: z.boolean().default(true).describe('Announce content on the DHT.'),
  Strategy: z
    .string()
    .transform(parsedBy((text) => (parseStrategy(text).has('all') ? 'all' : text)))
    .prefault('all')
    .describe(
      'Which blocks are announced: `all`, or any of `pinned`, `roots` (of pins) and `mfs` joined by `+`. ' +
        '`+entities` leaves out the chunks of files; `+unique` changes nothing.',
    ),
  DHT: section({
    Interval: duration.prefault('22h').describe('How often announcements are renewed; 0 for never.'),
  }),
})
