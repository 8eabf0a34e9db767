import { KiB, MINUTE, MiB, SECOND } from '../common/text/units.ts'

/** Set by the Pinning Service API. */
export const pinningApiLimits = {
  /** Pins on a page, unless the client asks for another number. */
  defaultPage: 10,
  /** The most pins that a client may ask for on a page. */
  largestPage: 1000,
  /** CIDs in one filter. */
  cids: 10,
  /** Addresses in `origins`, and in `delegates`. */
  addresses: 20,
  /** Characters in a pin's name. */
  nameCharacters: 255,
  /** Entries in a pin's `meta`. */
  metaEntries: 1000,
} as const

export const remotePinDefaults = {
  /** Milliseconds for one request to a service, its answer included. */
  requestMs: MINUTE,
  /** Bytes of one answer: a full page of pins that each have 20 origins and 20 delegates takes about 6 MiB. */
  answerBytes: 32 * MiB,
  /** Bytes of an answer that is cheap whatever it holds, such as a proxy's error page. A longer one must be JSON. */
  unscannedBytes: 256 * KiB,
  /** Characters of a service's error that are shown. */
  errorCharacters: 500,
  /** Tries of a request that the service answers with 429 or 503. */
  tries: 8,
  /** Milliseconds of the first pause after such an answer, if it names none. Each further pause is twice as long. */
  firstPauseMs: SECOND / 2,
  /** Milliseconds of the longest pause that is waited out; a service that asks for more is reported at once. */
  longestPauseMs: 2 * MINUTE,
  /** Milliseconds between the first two looks at an unfinished pin. Most of a nearby service's pins take less. */
  firstPollMs: 100,
  /** Milliseconds between two looks at a pin that takes long: within the rate limits of the large services. */
  longestPollMs: 5 * SECOND,
  /** Pins that one `pin remote rm` removes, as their ids are gathered first. */
  removals: 1_000_000,
  /** Milliseconds between two looks at the config and the file tree's root for the MFS policy, as in Kubo. */
  policyPollMs: 30 * SECOND,
  /** The least time between two pins of a changing file tree, as in Kubo. */
  repinInterval: '5m',
  /** Origins or delegates among which the best are sought. Kubo sends all its addresses, which can be a hundred. */
  hintsRead: 256,
  /** Milliseconds given to dialling a pin's origins or delegates. */
  dialMs: 30 * SECOND,
} as const

export const pinServerDefaults = {
  /** What one token's pins may take. */
  quota: '10GB',
  /** Pins of one token, as each has about 400 bytes in memory. */
  pinsPerToken: 100_000,
  /** One token's pins that fetch at once. Each token has turns of its own, so none can hold up another. */
  fetchesPerToken: 8,
  /** Bytes of a request's body: room for the origins and some hundred entries of `meta`. */
  bodyBytes: 64 * KiB,
  /** Milliseconds within which a request's body must arrive. */
  bodyMs: 30 * SECOND,
  /** Requests of one token that are answered at once, which bounds the bodies in memory; more get 429. */
  requestsPerToken: 256,
  /** The only port at which a caller's private address is dialled, as that may be a proxy's: every IPFS node's default. */
  callerPort: 4001,
  /** Random bytes in a token's key. */
  keyBytes: 32,
} as const
