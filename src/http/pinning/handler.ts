import type { IncomingMessage, RequestListener, ServerResponse } from 'node:http'
import { BarterError, type ErrorKind, messageOf } from '../../common/errors.ts'
import type { Logger } from '../../common/logger.ts'
import { formatSize } from '../../common/text/units.ts'
import { pinServerDefaults } from '../../defaults/pinning.ts'
import type { PinResults, PinStatus } from '../../pinning/api.ts'
import type { Account, Hosted } from '../../pinning/server/account.ts'
import type { Hosting } from '../../pinning/server/hosting.ts'
import { OverQuota } from '../../pinning/server/ledger.ts'
import { isUploading } from '../respond.ts'
import { readListing, readPin } from './requests.ts'

export interface HandlerParts {
  hosting: Hosting
  delegates(): string[]
  log: Logger
}

interface Answer {
  status: number
  body?: object
  headers?: Record<string, string>
}

const REFUSALS: Partial<Record<ErrorKind, [status: number, reason: string]>> = {
  'bad-input': [400, 'BAD_REQUEST'],
  limit: [400, 'BAD_REQUEST'],
  'not-found': [404, 'NOT_FOUND'],
  timeout: [408, 'REQUEST_TIMEOUT'],
}

/** Any page may call, since only the key gives access, and no browser sends that unasked. */
const CROSS_ORIGIN = {
  'Access-Control-Allow-Origin': '*',
  'Access-Control-Allow-Methods': 'GET, POST, DELETE',
  'Access-Control-Allow-Headers': 'Authorization, Content-Type',
  'Access-Control-Expose-Headers': 'Retry-After',
}

function failure(status: number, reason: string, details: string, headers?: Answer['headers']): Answer {
  return { status, body: { error: { reason, details } }, headers }
}

function failureFor(error: unknown, log: Logger): Answer {
  if (error instanceof OverQuota) return failure(409, 'INSUFFICIENT_FUNDS', error.message)
  const refusal = error instanceof BarterError ? REFUSALS[error.kind] : undefined
  if (refusal) return failure(...refusal, messageOf(error))
  log.warn({ reason: messageOf(error) }, 'a request to the pinning server failed')
  return failure(500, 'INTERNAL_SERVER_ERROR', "the service's log has the reason")
}

function infoOf({ status, bytes = 0, failure, replaced }: Hosted): Record<string, string> {
  if (status === 'pinned') return { quota_bytes: String(bytes) }
  const details = status === 'failed' ? (failure ?? 'the service failed') : `${formatSize(bytes)} so far`
  return { status_details: details, ...(replaced && { still_pinned: replaced.cid }) }
}

function statusOf(hosted: Hosted, delegates: string[]): PinStatus {
  const { id, status, created, cid, name, origins, meta } = hosted
  const pin = { cid, name, origins, meta }
  return { requestid: id, status, created: new Date(created).toISOString(), pin, delegates, info: infoOf(hosted) }
}

async function list(account: Account, url: URL, delegates: string[], closed: AbortSignal): Promise<PinResults> {
  const { filter, limit } = readListing(url.searchParams)
  const found = await account.find(filter, closed)
  const results: PinStatus[] = []
  let count = found.length
  for (const { read } of found) {
    if (results.length === limit) break
    const hosted = await read()
    if (hosted) results.push(statusOf(hosted, delegates))
    else count--
  }
  return { count, results }
}

async function route(
  account: Account,
  request: IncomingMessage,
  delegates: string[],
  closed: AbortSignal,
): Promise<Answer> {
  const url = URL.parse(request.url ?? '', 'http://host')
  const [path, id] = /^\/pins(?:\/([^/]+))?\/?$/.exec(url?.pathname ?? '') ?? []
  if (!url || path === undefined) return failure(404, 'NOT_FOUND', 'the API has only /pins and /pins/{requestid}')
  if (request.method === 'GET') {
    const body = id ? statusOf(await account.get(id), delegates) : await list(account, url, delegates, closed)
    return { status: 200, body }
  }
  if (request.method === 'POST') {
    const pin = await readPin(request, closed)
    return { status: 202, body: statusOf(await (id ? account.replace(id, pin) : account.add(pin)), delegates) }
  }
  if (request.method === 'DELETE' && id) {
    await account.remove([id])
    return { status: 202 }
  }
  const Allow = id ? 'GET, POST, DELETE' : 'GET, POST'
  return failure(405, 'METHOD_NOT_ALLOWED', `this path takes ${Allow}`, { Allow })
}

function send(response: ServerResponse, { status, body, headers }: Answer): void {
  // A body that was refused is not waited for: this port may be open to anyone.
  if (isUploading(response.req)) response.shouldKeepAlive = false
  const type = body && { 'Content-Type': 'application/json' }
  response.statusCode = status
  response.setHeaders(new Map(Object.entries({ ...CROSS_ORIGIN, 'Cache-Control': 'no-store', ...type, ...headers })))
  response.end(body && JSON.stringify(body))
}

/** Answers the Pinning Service API. */
export function pinningHandler({ hosting, delegates, log }: HandlerParts): RequestListener {
  const running = new Map<Account, number>()

  async function answer(request: IncomingMessage, closed: AbortSignal): Promise<Answer> {
    if (request.method === 'OPTIONS') return { status: 204 }
    const key = /^Bearer +(.+)$/i.exec(request.headers.authorization ?? '')?.[1]
    const account = key === undefined ? undefined : hosting.accountFor(key)
    if (!account)
      return failure(401, 'UNAUTHORIZED', 'the access token is missing or unknown', { 'WWW-Authenticate': 'Bearer' })
    const others = running.get(account) ?? 0
    if (others >= pinServerDefaults.requestsPerToken)
      return failure(429, 'TOO_MANY_REQUESTS', `${others} requests of this token are open`, { 'Retry-After': '1' })
    running.set(account, others + 1)
    try {
      return await route(account, request, delegates(), closed)
    } finally {
      running.set(account, (running.get(account) ?? 1) - 1)
    }
  }

  return (request, response) => {
    const closed = new AbortController()
    response.once('close', () => closed.abort())
    answer(request, closed.signal).then(
      (answered) => send(response, answered),
      (error) => closed.signal.aborted || send(response, failureFor(error, log)),
    )
  }
}
