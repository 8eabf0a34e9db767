import { MiB } from '../common/text/units.ts'

/** For `add URL` and the URL store. */
export const urlDefaults = {
  /** Redirects that `add URL` follows, as in Kubo. The URL store follows none. */
  redirects: 10,
  /** Milliseconds that a server may be silent during a range request. A peer or a reader is waiting. */
  silenceMs: 10_000,
  /** Milliseconds that one range request may take in all, so that a trickle cannot hold its place for ever. */
  requestMs: 120_000,
  /** Milliseconds for which a URL that timed out is not tried again, so that each of its blocks need not wait too. */
  restMs: 30_000,
  /** Milliseconds that a wanted block waits for its neighbours, which a read asks for in the same moment. */
  gatherMs: 3,
  /** Bytes that one range request joins, which is a local read's read-ahead. */
  rangeBytes: 4 * MiB,
  /** Range requests open to one URL. What is wanted meanwhile is joined into the next. */
  requestsPerUrl: 2,
  /** Range requests open in all, which hold at most 64 MiB. */
  requestsInAll: 16,
  /** URLs that are read ahead for at once, which hold at most 32 MiB. */
  urlsReadAhead: 4,
  /** Milliseconds for which what was read ahead waits to be wanted. A server slower than that gets short requests again. */
  readAheadMs: 5000,
  /** URLs whose last check or timeout is remembered: more than are added or read at once. */
  rememberedUrls: 256,
  /** References that `filestore verify` checks at once, so that those of a URL can be joined. */
  verifiedAtOnce: 32,
} as const
