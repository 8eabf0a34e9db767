import type { IncomingMessage } from 'node:http'
import { pipeline, type Readable } from 'node:stream'
import { createGunzip } from 'node:zlib'
import type { Upload } from '../../commands/framework/command.ts'
import type { Options } from '../../commands/framework/options.ts'
import { BarterError } from '../../common/errors.ts'
import { networkFault, redirectOf, statusOf, webGet } from '../../common/web/request.ts'
import { isWebUrl, parseWebUrl, shownUrl } from '../../common/web/urls.ts'
import { urlDefaults } from '../../defaults/urls.ts'

async function follow(first: URL, signal: AbortSignal): Promise<IncomingMessage> {
  let url = first
  for (let hops = 0; hops <= urlDefaults.redirects; hops++) {
    const response = await webGet(url, signal)
    if (response.statusCode !== 206 && Math.floor((response.statusCode ?? 0) / 100) === 2) return response
    response.destroy()
    const location = redirectOf(response)
    if (location === undefined) throw new Error(`the server answered ${statusOf(response)}`)
    // A relative location keeps the user and password, and no other does.
    const next = URL.parse(location, url.href)?.href ?? ''
    if (!isWebUrl(next)) throw new Error(`it redirects to ${shownUrl(next)}, which is not http or https`)
    url = new URL(next)
  }
  throw new Error(`it redirects more than ${urlDefaults.redirects} times`)
}

/** The upload of what a URL holds, and its size if the server states one. */
export async function download(
  { source, path }: { source: string; path: string },
  options: Options,
  signal: AbortSignal,
): Promise<{ upload: Upload; size?: number }> {
  const fail = (error: unknown): never => {
    signal.throwIfAborted()
    throw new BarterError('failed', `cannot fetch ${shownUrl(source)}: ${networkFault(error)}`)
  }
  const response = await follow(parseWebUrl(source), signal).catch(fail)
  const { headers } = response
  // Some servers compress unasked.
  const isPacked = headers['content-encoding'] === 'gzip'
  const body: Readable = isPacked ? pipeline(response, createGunzip(), () => {}) : response
  async function* content(): AsyncGenerator<Uint8Array> {
    try {
      yield* body
    } catch (error) {
      fail(error)
    }
  }
  const changedMs = options['preserve-mtime'] ? Date.parse(headers['last-modified'] ?? '') : Number.NaN
  const mtime = Number.isNaN(changedMs) ? undefined : { secs: BigInt(Math.floor(changedMs / 1000)) }
  return {
    upload: { type: 'file', path, mtime, content: content(), absolutePath: options.nocopy ? source : undefined },
    size: (!isPacked && Number(headers['content-length'])) || undefined,
  }
}
