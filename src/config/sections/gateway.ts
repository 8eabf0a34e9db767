import { z } from 'zod'
import {
  DEFAULT_CONCURRENT_REQUESTS,
  DEFAULT_DIAGNOSTIC_SERVICE_URL,
  DEFAULT_RETRIEVAL_TIMEOUT,
} from '../../defaults/gateway.ts'
import { duration, headerValue, httpHeaders, section, size } from '../fields.ts'

const publicGateway = z.object({
  Paths: z.array(z.string()).default([]).describe('What this host serves: any of `/ipfs`, `/ipns` and `/routing`.'),
  UseSubdomains: z
    .boolean()
    .default(false)
    .describe('Give each root its own origin, `ROOT.ipfs.HOST`, and redirect paths there.'),
  InlineDNSLink: z
    .boolean()
    .default(false)
    .describe('Pack a DNSLink domain into one label, so that a wildcard certificate covers it.'),
  NoDNSLink: z.boolean().default(false).describe("Do not serve this host's own DNSLink site."),
  DeserializedResponses: z.boolean().optional().describe('`Gateway.DeserializedResponses` for this host alone.'),
})

export const Gateway = section({
  NoFetch: z.boolean().default(false).describe('Serve only the blocks that the repo has.'),
  NoDNSLink: z.boolean().default(false).describe('Do not look up the Host header as a DNSLink site.'),
  DeserializedResponses: z
    .boolean()
    .default(true)
    .describe(
      'Serve files, folders and documents. With `false`, only what a client can verify: blocks, CARs and IPNS records.',
    ),
  AllowCodecConversion: z
    .boolean()
    .default(false)
    .describe('Convert a block to the dag-json or dag-cbor that is asked for, instead of answering 406.'),
  DisableHTMLErrors: z.boolean().default(false).describe('Give errors as plain text to browsers too.'),
  DiagnosticServiceURL: z
    .string()
    .regex(/^(https?:\/\/\S+)?$/i, 'expected an http or https URL, or an empty string')
    .default(DEFAULT_DIAGNOSTIC_SERVICE_URL)
    .describe('Where the page for a 504 links, with `?cid=` added. An empty string leaves the link out.'),
  DeprecatedXIpfsPath: z.boolean().default(true).describe('Send `X-Ipfs-Path` beside `Ipfs-Uri`.'),
  ExposeRoutingAPI: z.boolean().default(true).describe("Serve this node's routing at `/routing/v1`."),
  RootRedirect: headerValue.default('').describe('Where a request for `/` is sent.'),
  HTTPHeaders: httpHeaders.describe('Headers added to every reply.'),
  RetrievalTimeout: duration
    .prefault(DEFAULT_RETRIEVAL_TIMEOUT)
    .describe('How long a request may wait without a block arriving, before it fails with 504. `0` is no limit.'),
  MaxRequestDuration: duration
    .prefault('0s')
    .describe('How long a request may take in all, before it fails with 504 or is cut off. `0` is no limit.'),
  MaxRangeRequestFileSize: size
    .prefault(0)
    .describe('Range requests for larger files get 501, for CDNs that mishandle them. `0` is no limit.'),
  MaxConcurrentRequests: z
    .int()
    .min(0)
    .default(DEFAULT_CONCURRENT_REQUESTS)
    .describe('Requests served at once; further ones get 429. `0` is no limit.'),
  PublicGateways: z
    .record(z.string(), publicGateway.nullable())
    .default({})
    .describe(
      'Rules by host name, in which `*` stands for one label. `localhost` uses subdomains unless it is listed.',
    ),
})
