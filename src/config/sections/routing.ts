import { z } from 'zod'
import { section } from '../fields.ts'
import { peerId } from '../peer-fields.ts'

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
    .describe(
      'URLs of HTTP routers that are asked for providers and peers. `auto` stands for cid.contact and, with the type ' +
        '`delegated`, delegated-ipfs.dev; in a private swarm, for none.',
    ),
  IgnoreProviders: z.array(peerId).default([]).describe('Peers that are never dialled for being named as providers.'),
})
