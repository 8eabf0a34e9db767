import { z } from 'zod'
import { section } from '../fields.ts'

export const Routing = section({
  Type: z
    .enum(['auto', 'autoclient', 'dht', 'dhtclient', 'dhtserver', 'none'])
    .default('auto')
    .describe("The node's part in the DHT: server when reachable, client only, always server, or no DHT."),
  LoopbackAddressesOnLanDHT: z.boolean().default(false).describe('Let the LAN DHT hand out loopback addresses.'),
})
