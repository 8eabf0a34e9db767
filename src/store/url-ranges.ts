import { setMaxListeners } from 'node:events'
import { setTimeout as sleep } from 'node:timers/promises'
import { LRUCache } from 'lru-cache'
import type { Receiver } from '../common/flow/receiver.ts'
import { Semaphore } from '../common/flow/semaphore.ts'
import { urlDefaults } from '../defaults/urls.ts'
import { requestRange, UrlFault } from './range-request.ts'
import { UrlReadAhead } from './url-read-ahead.ts'

interface Wanted extends Receiver<Buffer> {
  start: number
  end: number
  isCheck: boolean
}

/** What waits for one URL, oldest first. The readers and the engine bound it. */
interface Line {
  waiting: Wanted[]
  workers: number
}

/** Takes the oldest range out of `line`, with all that touch it directly or through others and fit one request. */
function takeRun(line: Line): { start: number; end: number; run: Set<Wanted> } {
  const oldest = line.waiting[0] as Wanted
  const sorted = line.waiting.toSorted((a, b) => a.start - b.start)
  const place = sorted.indexOf(oldest)
  const run = new Set([oldest])
  let { start, end } = oldest
  for (const side of [sorted.slice(place + 1), sorted.slice(0, place).reverse()]) {
    for (const next of side) {
      const [from, to] = [Math.min(start, next.start), Math.max(end, next.end)]
      if (next.start > end || next.end < start || to - from > urlDefaults.rangeBytes) break
      run.add(next)
      start = from
      end = to
    }
  }
  line.waiting = line.waiting.filter((wanted) => !run.has(wanted))
  return { start, end, run }
}

/** Reads parts of URLs, and joins neighbours that are wanted together into one request. */
export class UrlRanges {
  readonly #lines = new Map<string, Line>()
  readonly #requests = new Semaphore(urlDefaults.requestsInAll)
  readonly #silent = new LRUCache<string, UrlFault>({ max: urlDefaults.rememberedUrls, ttl: urlDefaults.restMs })
  readonly #ahead = new UrlReadAhead()
  readonly #closing = new AbortController()

  constructor() {
    setMaxListeners(0, this.#closing.signal)
  }

  /** Up to `size` bytes, unverified. Fails with a `UrlFault`. A check neither reads ahead nor gets what was. */
  read(url: string, offset: number, size: number, isCheck: boolean): Promise<Buffer> {
    const early = !isCheck && this.#ahead.take(url, offset, offset + size)
    if (early) return early
    const line = this.#lines.get(url) ?? { waiting: [], workers: 0 }
    this.#lines.set(url, line)
    return new Promise((resolve, reject) => {
      line.waiting.push({ start: offset, end: offset + size, isCheck, resolve, reject })
      if (line.workers < urlDefaults.requestsPerUrl) void this.#work(url, line)
    })
  }

  close(): void {
    this.#closing.abort()
  }

  async #work(url: string, line: Line): Promise<void> {
    line.workers++
    while (line.waiting.length > 0) {
      await sleep(urlDefaults.gatherMs)
      await this.#requests.run(() => this.#serveRun(url, line))
    }
    if (--line.workers === 0) this.#lines.delete(url)
  }

  async #serveRun(url: string, line: Line): Promise<void> {
    const silent = this.#silent.get(url)
    if (silent) for (const { reject } of line.waiting.splice(0)) reject(silent)
    line.waiting = line.waiting.filter(
      ({ start, end, isCheck, resolve, reject }) =>
        isCheck || !this.#ahead.take(url, start, end)?.then(resolve, reject),
    )
    if (line.waiting.length === 0) return
    const { start, end, run } = takeRun(line)
    const request = (upTo: number): Promise<Buffer> => requestRange(url, start, upTo, this.#closing.signal)
    const isCheck = run.values().every((wanted) => wanted.isCheck)
    try {
      const bytes = await (isCheck ? request(end) : this.#ahead.request(url, start, end, request))
      // Copies, so that one block which is kept does not keep the whole run.
      for (const wanted of run) wanted.resolve(Buffer.from(bytes.subarray(wanted.start - start, wanted.end - start)))
    } catch (error) {
      if (error instanceof UrlFault && error.kind === 'silent') this.#silent.set(url, error)
      for (const { reject } of run) reject(error)
    }
  }
}
