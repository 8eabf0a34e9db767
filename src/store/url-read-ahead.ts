import { LRUCache } from 'lru-cache'
import { urlDefaults } from '../defaults/urls.ts'

/** One range request. It reaches past `wantedEnd` if its URL is being read in order. */
interface Span {
  start: number
  wantedEnd: number
  end: number
  bytes: Promise<Buffer>
  /** Each offset is given out once, so that a second read sees the file as it is then. */
  taken: Set<number>
}

/** Asks for more than is wanted, for those who want a URL's blocks in order but few at a time, as peers and `pin verify` do. */
export class UrlReadAhead {
  readonly #spans = new LRUCache<string, Span[]>({
    max: urlDefaults.urlsReadAhead,
    ttl: urlDefaults.readAheadMs,
    ttlAutopurge: true,
  })

  /** The bytes from `start` to `end`, if a request has read ahead for them. */
  take(url: string, start: number, end: number): Promise<Buffer> | undefined {
    const span = this.#spans.get(url)?.find((each) => each.wantedEnd <= start && end <= each.end)
    if (!span || span.taken.has(start)) return undefined
    span.taken.add(start)
    return span.bytes.then((bytes) => Buffer.from(bytes.subarray(start - span.start, end - span.start)))
  }

  /** Runs `request` for the range. If that goes on from an earlier one, it is made twice as long as that was. */
  request(url: string, start: number, wantedEnd: number, request: (end: number) => Promise<Buffer>): Promise<Buffer> {
    const spans = this.#spans.get(url) ?? []
    const earlier = spans.find((each) => each.end === start)
    const length = earlier ? Math.min(2 * (earlier.end - earlier.start), urlDefaults.rangeBytes) : 0
    const end = Math.max(wantedEnd, start + length)
    const bytes = request(end)
    const kept = spans.slice(0, urlDefaults.requestsPerUrl - 1)
    this.#spans.set(url, [{ start, wantedEnd, end, bytes, taken: new Set() }, ...kept])
    // A server that has recovered must not be judged by an old failure.
    bytes.catch(() => this.#spans.delete(url))
    return bytes
  }
}
