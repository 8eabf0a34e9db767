import { HOUR, KiB, MINUTE, MiB, SECOND } from '../common/text/units.ts'

/** Fetching blocks from trustless gateways. */
export const retrievalDefaults = {
  /** Requests under way at one gateway, unless `HTTPRetrieval.NumWorkers` says otherwise; as in Kubo. */
  workers: 16,
  /** Gateways in use at once; the one that has been of no use for longest makes way for a new one. */
  gateways: 32,
  /** Gateways that are tried for one provider, so that one record cannot use up a search. */
  gatewaysPerProvider: 2,
  /** Milliseconds that a gateway has for DNS, TCP and TLS together, which allows for a few lost packets. */
  connectMs: 10 * SECOND,
  /** Milliseconds of silence after which a request counts as failed; as in Kubo. */
  silenceMs: 30 * SECOND,
  /** Milliseconds that a gateway is kept without having a block of ours, since it hears of all that we look for meanwhile. */
  idleMs: 30 * SECOND,
  /** Milliseconds of pause after a 429 or 503 that names no time, and the shortest after one that does. */
  minPauseMs: 1 * SECOND,
  /** Milliseconds of pause beyond which a gateway is left, and dialled again only when the pause is over. */
  keptPauseMs: 10 * SECOND,
  /** Milliseconds of Retry-After that are obeyed at most, so that a mistaken date does not bar a gateway for good. */
  maxPauseMs: 1 * HOUR,
  /** Errors, wrong blocks and oversized ones in a row after which a gateway is shut out; one damaged block is no reason. */
  faults: 8,
  /** Milliseconds for which such a gateway is shut out. */
  shutOutMs: 1 * MINUTE,
  /** Gateways whose pause is remembered, at about 200 bytes each. */
  rememberedPauses: 1024,
  /** Bytes of unfinished blocks from all gateways, past which the one that holds most is dropped; four at full stretch. */
  bufferedBytes: 128 * MiB,
  /** Bytes of HTTP/2 window, which covers 16 of the largest blocks; Node's 64 KiB would allow 640 KB/s at 100 ms. */
  windowBytes: 32 * MiB,
  /** Bytes of an error page that are read to keep its connection; a longer one is cut off. */
  errorPageBytes: 16 * KiB,
} as const

/** The client and the server of `/routing/v1`. */
export const routingApiDefaults = {
  /** Bytes of a delegated router's answer that are read; a few hundred providers. */
  answerBytes: 512 * KiB,
  /** Milliseconds that one request may take, at either end; as in Kubo. */
  requestMs: 30 * SECOND,
  /** Redirects that are followed on a delegated router's own host; one to https and one to another path. */
  redirects: 2,
  /** Records in an answer that is not streamed; as in Kubo. */
  records: 20,
  /** Records in a streamed answer; as many as the largest routers give. */
  streamedRecords: 100,
  /** Look-ups that the gateway runs at once for its clients, each a walk of the DHT; further ones get 429. */
  lookups: 64,
  /** Seconds for which an answer with records may be cached, as the specification suggests. */
  foundSeconds: 300,
  /** Seconds for which an empty answer may be cached, as the specification suggests. */
  emptySeconds: 15,
} as const

/** What `auto` in `Routing.DelegatedRouters` stands for: the index of the large providers, which are not on the DHT. */
export const PUBLIC_INDEXER = 'https://cid.contact/routing/v1/providers'

/** What `auto` also stands for with `Routing.Type` `delegated`: a router that walks the public DHT for its clients. */
export const PUBLIC_DHT_ROUTER = 'https://delegated-ipfs.dev'

/** Who is asked about `.eth` names, which ordinary DNS does not know, when their resolver is `auto`; as in Kubo. */
export const PUBLIC_ETH_RESOLVERS = ['https://dns.eth.limo/dns-query', 'https://dns.eth.link/dns-query']
