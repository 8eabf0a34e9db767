import { z } from 'zod'
import { duration, section } from '../fields.ts'
import { peerId } from '../peer-fields.ts'

export const ROUTING_METHODS = ['provide', 'find-providers', 'find-peers', 'get-ipns', 'put-ipns'] as const

const httpUrl = z.url({ protocol: /^https?$/, error: 'expected an http or https URL' })
export const routerUrl = z.union([z.literal('auto'), httpUrl], { error: 'expected an http or https URL' })
const routerName = z.string().describe('A name in `Routing.Routers`.')
const timeout = duration.optional().describe('Not used: barter has its own time limits.')

const member = z.object({
  RouterName: routerName,
  Timeout: z.union([z.string(), z.number()]).optional().describe('Not used: barter has its own time limits.'),
  IgnoreErrors: z.boolean().optional().describe('Not used: a router that fails leaves the others to answer.'),
  ExecuteAfter: duration.optional().describe('Not used: all routers are asked at once.'),
})

const router = z.object({
  Type: z.enum(['http', 'dht', 'parallel', 'sequential']).describe('The last two are groups of other routers.'),
  Parameters: section({
    Endpoint: httpUrl.optional().describe("An `http` router's URL."),
    MaxProvideBatchSize: z.int().optional().describe('Not used: content is announced on DHTs only.'),
    MaxProvideConcurrency: z.int().optional().describe('Not used, likewise.'),
    Mode: z.enum(['auto', 'client', 'server']).default('auto').describe("The node's part in a `dht`."),
    PublicIPNetwork: z.boolean().default(false).describe('Whether a `dht` is the public one, or that of the LAN.'),
    AcceleratedDHTClient: z.boolean().default(false).describe('Not used.'),
    Routers: z.array(member).default([]).describe("A group's members."),
    Timeout: timeout,
  }),
})

export const Routing = section({
  Type: z
    .enum(['auto', 'autoclient', 'dht', 'dhtclient', 'dhtserver', 'delegated', 'none', 'custom'])
    .default('auto')
    .describe(
      "The node's part in the DHT: server when it has a public address, client only, always server, or none. " +
        'The `auto` kinds and `delegated` also ask the delegated routers. `custom` follows `Routers` and `Methods`.',
    ),
  LoopbackAddressesOnLanDHT: z.boolean().default(false).describe('Let the LAN DHT hand out loopback addresses.'),
  DelegatedRouters: z
    .array(routerUrl)
    .default([])
    .describe(
      'URLs of HTTP routers that are asked for providers and peers. `auto` stands for cid.contact and, with the type ' +
        '`delegated`, delegated-ipfs.dev; in a private swarm, for none.',
    ),
  IgnoreProviders: z.array(peerId).default([]).describe('Peers that are never dialled for being named as providers.'),
  Routers: z.record(z.string(), router).default({}).describe('With the type `custom`, routers by name.'),
  Methods: z
    .record(
      z.string().regex(new RegExp(`^(${ROUTING_METHODS.join('|')})$`), `expected one of ${ROUTING_METHODS.join(', ')}`),
      z.object({ RouterName: routerName }),
    )
    .default({})
    .describe(`With the type \`custom\`, the router for each of ${ROUTING_METHODS.join(', ')}.`),
})

export type RoutingMethod = (typeof ROUTING_METHODS)[number]
export type RouterSettings = z.output<typeof router>
export type RoutingSettings = z.output<typeof Routing>
