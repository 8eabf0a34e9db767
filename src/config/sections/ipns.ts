import { z } from 'zod'
import { cacheLimit, duration, section } from '../fields.ts'
import { routerUrl } from './routing.ts'

const CACHED_NAMES = 128
const MOST_CACHED_NAMES = 1_000_000
const period = duration.refine((ms) => ms >= 1000, 'must be at least 1s')

export const Ipns = section({
  RecordLifetime: period.prefault('48h').describe('The default of `name publish --lifetime`.'),
  RepublishPeriod: period
    .prefault('4h')
    .describe('How often records are put on the DHT again. One is also renewed when half its lifetime is gone.'),
  ResolveCacheSize: z
    .int()
    .min(0)
    .default(CACHED_NAMES)
    .transform((size) => Math.min(size || CACHED_NAMES, MOST_CACHED_NAMES))
    .describe('Resolved names that are cached. 0 stands for the default, and a million is the most.'),
  MaxCacheTTL: cacheLimit.optional().describe('The longest that a resolved name is cached, whatever its TTL.'),
  DelegatedPublishers: z
    .array(routerUrl)
    .default([])
    .describe(
      'URLs of HTTP routers that are given records and asked for them, with the `Routing.Type`s that ask delegated ' +
        'routers. `auto` stands for delegated-ipfs.dev with the type `delegated`, and else for none.',
    ),
  UsePubsub: z.boolean().default(false).describe('Also send and receive name updates over pubsub.'),
})
