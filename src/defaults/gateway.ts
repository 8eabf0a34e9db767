import { DAY, KiB, MINUTE, MiB, SECOND } from '../common/text/units.ts'

/** How long a gateway request may wait without a block arriving, as in Kubo. */
export const DEFAULT_RETRIEVAL_TIMEOUT = '30s'

/** Gateway requests served at once; each may hold a block or two, so this bounds their memory. */
export const DEFAULT_CONCURRENT_REQUESTS = 1024

/** Milliseconds that a client may take no bytes before it is cut off; a paused video asks again by range. */
export const STALLED_CLIENT_MS = 10 * MINUTE

/** Seconds after which a client is told to try again on a 429 or 504, as in Kubo. */
export const RETRY_AFTER_SECONDS = MINUTE / SECOND

/** Seconds for which `/ipfs/` content may be cached, as the gateway specification says. */
export const IMMUTABLE_SECONDS = 29_030_400

/** Seconds for which a folder listing may be cached: its look can change with barter's version. */
export const LISTING_SECONDS = (7 * DAY) / SECOND

/** Seconds for which a listing may still be shown while it is fetched again, as in Kubo. */
export const STALE_LISTING_SECONDS = (31 * DAY) / SECOND

/** Bytes of memory for decoded folders, so that a site's files do not each decode the folders above them. */
export const FOLDER_CACHE_BYTES = 16 * MiB

/** Bytes at the start of a file from which its type is guessed, which is what the signatures need. */
export const SNIFF_BYTES = 4100

/** Files whose guessed type is remembered, since a guess costs more than serving a small file. */
export const SNIFFED_TYPES = 4096

/** Bytes in a site's `_redirects` file, as its specification says. */
export const MAX_REDIRECTS_BYTES = 64 * KiB

/** Host names remembered for which DNS failed, so that a gateway behind a proxy does not wait for it on every request. */
export const UNANSWERED_HOSTS = 1024

/** Milliseconds for which such a host name is remembered: short, as DNS may be back soon. */
export const UNANSWERED_HOST_MS = MINUTE

/** Rows of a folder listing that are gathered for one write. */
export const LISTING_CHUNK_ROWS = 128

/** Names in a listing whose first block is read to see whether they are folders; each may be a megabyte. */
export const LISTING_PROBES = 1024

/** How many of those blocks may be fetched from peers. */
export const LISTING_FETCHES = 64

/** Milliseconds that a listing waits for them in all: a mark is not worth a slow page. */
export const LISTING_PROBE_MS = SECOND

/** Bytes of a tar that are held back at its start, so that a fault in a small one gets a status and a reason. */
export const TAR_HELD_BYTES = 64 * KiB

/** Where a CID in a listing leads on a DNSLink site, which serves no other content. As in Kubo. */
export const CID_INSPECTOR_URL = 'https://cid.ipfs.tech/'

/** The service to which a 504 page links, as in Kubo. The node itself never contacts it. */
export const DEFAULT_DIAGNOSTIC_SERVICE_URL = 'https://check.ipfs.network'
