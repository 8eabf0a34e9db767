import type { IncomingMessage } from 'node:http'
import { networkFault, redirectOf, statusOf, webGet } from '../common/web/request.ts'
import { parseWebUrl, shownUrl } from '../common/web/urls.ts'
import { urlDefaults } from '../defaults/urls.ts'

/** Why a URL gave no bytes. The message names neither the URL nor its credentials. */
export class UrlFault extends Error {
  readonly kind: 'gone' | 'silent' | 'other'

  constructor(kind: UrlFault['kind'], message: string) {
    super(message)
    this.kind = kind
  }
}

const ignoresRanges = (): UrlFault => new UrlFault('other', 'the server ignores range requests')

function checkHead(response: IncomingMessage, url: URL, start: number): void {
  const { statusCode, headers } = response
  const location = redirectOf(response)
  // Following it would let a peer's want reach a URL that the owner never named.
  if (location !== undefined) {
    const target = shownUrl(URL.parse(location, url.href)?.href ?? '')
    throw new UrlFault('other', `it redirects to ${target}, which is not followed: add that URL instead`)
  }
  if (statusCode === 200 && start > 0) throw ignoresRanges()
  if (statusCode === 206 && !headers['content-range']?.startsWith(`bytes ${start}-`)) {
    throw new UrlFault('other', 'the server sent another range than was asked for')
  }
  if (statusCode === 200 || statusCode === 206) return
  const isGone = statusCode === 404 || statusCode === 410
  throw new UrlFault(isGone ? 'gone' : 'other', `the server answered ${statusOf(response)}`)
}

/** Fills `bytes` from one reply, and says how many it got and how long the file is, if the server told. */
async function readReply(
  url: URL,
  start: number,
  bytes: Buffer,
  signal: AbortSignal,
  onBytes: () => void,
): Promise<{ count: number; fileSize: number }> {
  const response = await webGet(url, signal, { range: `bytes=${start}-${start + bytes.length - 1}` })
  try {
    if (response.statusCode === 416) return { count: 0, fileSize: 0 }
    checkHead(response, url, start)
    let count = 0
    for await (const chunk of response as AsyncIterable<Buffer>) {
      if (count + chunk.length > bytes.length) throw ignoresRanges()
      count += chunk.copy(bytes, count)
      onBytes()
    }
    // Such as a page about maintenance, which says nothing of the file.
    if (response.statusCode === 200 && count > 0 && count < bytes.length) throw ignoresRanges()
    return { count, fileSize: Number(/\/(\d+)$/.exec(response.headers['content-range'] ?? '')?.[1] ?? 0) }
  } finally {
    if (!response.readableEnded) response.destroy()
  }
}

/** The bytes from `start` up to `end`, unverified; fewer if the file is shorter. Never reads more than that. */
export async function requestRange(url: string, start: number, end: number, closing: AbortSignal): Promise<Buffer> {
  const late = new AbortController()
  const giveUp = (why: string): void => late.abort(new UrlFault('silent', why))
  const silence = setTimeout(giveUp, urlDefaults.silenceMs, 'the server does not answer')
  const deadline = setTimeout(giveUp, urlDefaults.requestMs, 'the server is too slow')
  const signal = AbortSignal.any([closing, late.signal])
  const bytes = Buffer.allocUnsafe(end - start)
  try {
    // Some servers answer only the first part of a long range.
    for (let filled = 0; ; ) {
      const rest = bytes.subarray(filled)
      const { count, fileSize } = await readReply(parseWebUrl(url), start + filled, rest, signal, () =>
        silence.refresh(),
      )
      filled += count
      if (count === 0 || start + filled >= Math.min(end, fileSize)) return bytes.subarray(0, filled)
    }
  } catch (error) {
    if (late.signal.aborted) throw late.signal.reason
    throw error instanceof UrlFault ? error : new UrlFault('other', networkFault(error))
  } finally {
    clearTimeout(silence)
    clearTimeout(deadline)
  }
}
