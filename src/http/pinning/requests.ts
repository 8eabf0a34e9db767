import type { IncomingMessage } from 'node:http'
import { z } from 'zod'
import { parseCid } from '../../common/content/ipfs-path.ts'
import { BarterError } from '../../common/errors.ts'
import { chunksOf } from '../../common/flow/stream-chunks.ts'
import { formatDuration, formatSize } from '../../common/text/units.ts'
import { parsedBy } from '../../config/fields.ts'
import { pinningApiLimits, pinServerDefaults } from '../../defaults/pinning.ts'
import { PIN_STATUSES } from '../../pinning/api.ts'
import { bestHints } from '../../pinning/hints.ts'
import type { Requested } from '../../pinning/server/account.ts'
import { type Filter, NAME_MATCHES } from '../../pinning/server/filter.ts'
import { isLoopback } from '../endpoint.ts'
import { seemsDirect } from '../rpc/client-traits.ts'

const { nameCharacters, metaEntries, defaultPage, largestPage } = pinningApiLimits

const cid = z.string().transform(parsedBy((text) => parseCid(text)))
const name = z.string().refine((text) => [...text].length <= nameCharacters, `at most ${nameCharacters} characters`)
const meta = z
  .record(z.string(), z.string())
  .refine((entries) => Object.keys(entries).length <= metaEntries, `at most ${metaEntries} entries`)
const time = z.iso.datetime({ offset: true }).transform((text) => Date.parse(text))

/** Kubo sends every address that it has, also past the API's limit, so odd origins are dropped and not refused. */
const pin = z.object({ cid, name: name.nullish(), origins: z.array(z.string()).nullish(), meta: meta.nullish() })

const listing = z.object({
  cid: z.array(cid).optional(),
  name: name.optional(),
  match: z.enum(NAME_MATCHES).optional(),
  status: z.array(z.enum(PIN_STATUSES)).optional(),
  before: time.optional(),
  after: time.optional(),
  limit: z.coerce.number().int().min(1).max(largestPage).default(defaultPage),
  meta: meta.optional(),
})

function checked<Shape extends z.ZodType>(shape: Shape, value: unknown): z.output<Shape> {
  const result = shape.safeParse(value)
  if (result.success) return result.data
  const [{ path, message }] = result.error.issues as [z.core.$ZodIssue]
  throw new BarterError('bad-input', `${path.join('.') || 'the body'}: ${message}`)
}

function jsonIn(text: string, what: string): unknown {
  try {
    return JSON.parse(text)
  } catch {
    throw new BarterError('bad-input', `${what} is not JSON`)
  }
}

async function bodyOf(request: IncomingMessage, closed: AbortSignal): Promise<string> {
  const { bodyBytes, bodyMs } = pinServerDefaults
  const timeout = AbortSignal.timeout(bodyMs)
  const chunks: Buffer[] = []
  let bytes = 0
  try {
    for await (const chunk of chunksOf(request, AbortSignal.any([closed, timeout]))) {
      bytes += chunk.length
      if (bytes > bodyBytes) throw new BarterError('limit', `the body is over ${formatSize(bodyBytes)}`)
      chunks.push(chunk)
    }
  } catch (error) {
    throw timeout.aborted ? new BarterError('timeout', `the body took over ${formatDuration(bodyMs)}`) : error
  }
  return new TextDecoder().decode(Buffer.concat(chunks))
}

/** Undefined where the other end may be a proxy, whose machine is not the caller's. */
export function callerIp(request: IncomingMessage): string | undefined {
  const { remoteAddress: ip, localPort } = request.socket
  // Most proxies that add no header still pass on the host that their client asked for.
  const host = URL.parse(`http://${request.headers.host}`)
  const isForThisPort = host !== null && Number(host.port || 80) === localPort
  return ip !== undefined && !isLoopback(ip) && isForThisPort && seemsDirect(request) ? ip : undefined
}

export async function readPin(request: IncomingMessage, closed: AbortSignal): Promise<Requested> {
  const given = checked(pin, jsonIn(await bodyOf(request, closed), 'the body'))
  return {
    cid: given.cid.toString(),
    name: given.name || undefined,
    origins: given.origins ? bestHints(given.origins) : undefined,
    meta: given.meta ?? undefined,
    caller: callerIp(request),
  }
}

/** The spec has JSON; the client that is generated from it for JavaScript sends `meta[key]=value`. */
function metaIn(query: URLSearchParams): unknown {
  const text = query.get('meta')
  if (text) return jsonIn(text, 'meta')
  const pairs = [...query].filter(([key]) => /^meta\[.*\]$/s.test(key))
  return pairs.length > 0 ? Object.fromEntries(pairs.map(([key, value]) => [key.slice(5, -1), value])) : undefined
}

export function readListing(query: URLSearchParams): { filter: Filter; limit: number } {
  const one = (key: string): string | undefined => query.get(key) || undefined
  const many = (key: string): string[] | undefined =>
    one(key) === undefined ? undefined : query.getAll(key).flatMap((list) => list.split(','))
  // An offset's plus sign is often left unescaped.
  const instant = (key: string): string | undefined => one(key)?.replace(' ', '+').toUpperCase()
  const { cid, status, limit, ...rest } = checked(listing, {
    ...{ cid: many('cid'), status: many('status'), name: one('name'), match: one('match'), limit: one('limit') },
    ...{ before: instant('before'), after: instant('after'), meta: metaIn(query) },
  })
  // With no filter the API lists only finished pins. Whoever asks for certain pins is shown them in any state.
  const isSearch = (cid ?? rest.name ?? rest.meta) !== undefined
  return { filter: { ...rest, cids: cid, statuses: status ?? (isSearch ? undefined : ['pinned']) }, limit }
}
