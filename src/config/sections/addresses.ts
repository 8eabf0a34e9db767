import { z } from 'zod'
import { address, addressOrList, section } from '../fields.ts'

export const Addresses = section({
  Swarm: z
    .array(address)
    .default(['/ip4/0.0.0.0/tcp/4001', '/ip6/::/tcp/4001'])
    .describe('Where the node listens for peers. Port 0 picks a free one.'),
  Announce: z.array(address).default([]).describe('Addresses told to peers in place of those listened on.'),
  AppendAnnounce: z.array(address).default([]).describe('Addresses told to peers beside the others.'),
  NoAnnounce: z
    .array(address)
    .default([])
    .describe('Addresses, or ranges such as `/ip4/10.0.0.0/ipcidr/8`, never told to peers.'),
  API: addressOrList.prefault('/ip4/127.0.0.1/tcp/5001').describe('Where the RPC API and the dashboard listen.'),
  Gateway: addressOrList
    .prefault('/ip4/127.0.0.1/tcp/8080')
    .describe('Where the gateway listens. An empty list turns it off.'),
})
