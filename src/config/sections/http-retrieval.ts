import { z } from 'zod'
import { formatSize, KiB } from '../../common/text/units.ts'
import { retrievalDefaults } from '../../defaults/http-routing.ts'
import { MAX_BLOCK_BYTES } from '../../defaults/wire.ts'
import { section, size } from '../fields.ts'

const hosts = z.array(z.string()).default([])

export const HTTPRetrieval = section({
  Enabled: z
    .boolean()
    .default(true)
    .describe('Fetch blocks from the trustless gateways that routers name as providers.'),
  Allowlist: hosts.describe(
    'If not empty, the only host names and IP addresses fetched from. These may be private, and may lack TLS. ' +
      '`*` adds every public host.',
  ),
  Denylist: hosts.describe('Host names and IP addresses that are never fetched from, even if allowed.'),
  NumWorkers: z.int().min(1).default(retrievalDefaults.workers).describe('Requests under way at one gateway.'),
  MaxBlockSize: size
    .refine((bytes) => bytes >= KiB, 'expected at least 1KiB')
    .prefault('2MiB')
    .describe(`The largest block that is taken. More than Bitswap's ${formatSize(MAX_BLOCK_BYTES)} counts as that.`),
  TLSInsecureSkipVerify: z.boolean().default(false).describe("Accept any gateway's certificate; for tests."),
})
