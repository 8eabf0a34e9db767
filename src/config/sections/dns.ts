import { z } from 'zod'
import { cacheLimit, section } from '../fields.ts'

function isResolver(text: string): boolean {
  const url = URL.parse(text)
  if (text === 'auto' || text === '') return true
  return url !== null && url.hostname !== '' && ['https:', 'http:', 'dns:'].includes(url.protocol)
}

export const DNS = section({
  Resolvers: z
    .record(z.string(), z.string().refine(isResolver, 'expected https://HOST/dns-query, dns://ADDRESS:PORT or auto'))
    .default({})
    .describe(
      'Who is asked for DNSLink records, by domain suffix such as `eth.`, or `.` for all: a DNS-over-HTTPS URL, ' +
        "`dns://ADDRESS:PORT`, an empty text for the system's servers, or `auto`: eth.limo and eth.link for `.eth` names, and the system's servers for all others.",
    ),
  MaxCacheTTL: cacheLimit.optional().describe('The longest that a DNS answer is cached, whatever its TTL.'),
})
