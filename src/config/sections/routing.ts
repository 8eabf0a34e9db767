import { z } from 'zod'
import { section } from '../fields.ts'

export const Routing = section({
  Type: z
    .enum(['auto', 'autoclient', 'dht', 'dhtclient', 'dhtserver', 'delegated', 'none'])
    .default('auto')
    .describe(
      "The node's part in the DHT: server when it has a public address, client only, always server, or none. " +
        'The `auto` kinds and `delegated` also ask the delegated routers.',
    ),
  LoopbackAddressesOnLanDHT: z.boolean().default(false).describe('Let the LAN DHT hand out loopback addresses.'),
  DelegatedRouters: z
    .array(z.union([z.literal('auto'), z.url({ protocol: /^https?$/ })], { error: 'expected an http or https URL' }))
    .default([])
    .describe("URLs of HTTP routers that are asked for providers and peers. Kubo's `auto` is accepted and names none."),
})
