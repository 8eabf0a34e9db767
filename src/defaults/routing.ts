import { HOUR, KiB, MINUTE, SECOND } from '../common/text/units.ts'

/** Provider records held for others, past which new ones are refused; some 200 MB of disk. */
export const MAX_PROVIDER_RECORDS = 2_000_000

/** Provider records held for one peer; half of all, so that no one peer can crowd out the rest. */
export const MAX_PROVIDER_RECORDS_PER_PEER = 1_000_000

/** Providers that are read for one key; five times what an answer needs. */
export const MAX_PROVIDERS_READ = 100

/** Name and key records held for others, past which new ones are refused; at most 320 MiB of disk. */
export const MAX_VALUE_RECORDS = 20_000

/** Bytes of one name or key record; IPNS allows 10 KiB. */
export const MAX_VALUE_RECORD_BYTES = 16 * KiB

/** Milliseconds for which a DHT record is kept; as in Kubo. */
export const RECORD_LIFE_MS = 48 * HOUR

/** Milliseconds between removals of expired DHT records. */
export const RECORD_SWEEP_MS = HOUR

/** Milliseconds that a query waits for a peer that has just connected to join the empty DHT table; a few round trips. */
export const DHT_JOIN_WAIT_MS = 2 * SECOND

/** Milliseconds that one walk of the DHT may take; one across the public network takes some tens of seconds. */
export const DHT_QUERY_MS = 3 * MINUTE

/** Roots that are announced at once, each with a look-up of its own. */
export const ANNOUNCEMENTS_AT_ONCE = 8

/** Milliseconds that announcements other than roots wait, in each batch, for an add or a transfer to end. */
export const ANNOUNCE_YIELD_MS = 10 * SECOND

/** Milliseconds between the checks for an add or a transfer, and between the writes of the announcement queue. */
export const ANNOUNCE_TICK_MS = 500

/** Keys in one stored page of the announcement queue; a restart repeats only the pages under way. */
export const ANNOUNCE_PAGE_KEYS = 256

/** Pages in each announcement queue; keys past it wait for the next renewal, which covers all. */
export const MAX_ANNOUNCE_PAGES = 16_384
