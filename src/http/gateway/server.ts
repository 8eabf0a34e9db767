import type { IncomingMessage, OutgoingHttpHeaders, ServerResponse } from 'node:http'
import { BarterError, type ErrorKind, messageOf } from '../../common/errors.ts'
import { printable } from '../../common/text/printable.ts'
import { formatDuration } from '../../common/text/units.ts'
import type { Config } from '../../config/schema.ts'
import { longestTimerMs, maxRequestHeadBytes } from '../../defaults/api.ts'
import { RETRY_AFTER_SECONDS } from '../../defaults/gateway.ts'
import type { Node } from '../../node/node.ts'
import { type Listener, listen } from '../listen.ts'
import { takeRawUrls } from '../raw-urls.ts'
import { breakOff } from '../respond.ts'
import { errorPage } from './error-page.ts'
import { Handler } from './handler.ts'
import { PAGE_HEADERS } from './pages.ts'
import { METHODS, Refusal, readOnly } from './refusal.ts'
import { Reply } from './reply.ts'
import { Retrieval } from './retrieval.ts'
import { acceptTunnels } from './tunnel.ts'

const CORS_LISTS = {
  'access-control-allow-headers': 'Content-Type, Range, User-Agent, X-Requested-With',
  'access-control-expose-headers':
    'Content-Length, Content-Range, Ipfs-Uri, X-Chunked-Output, X-Ipfs-Path, X-Ipfs-Roots, X-Stream-Output',
}

/** A request is checked before anything is read, so bad input past that point is the content's fault. */
const STATUS_BY_KIND: Partial<Record<ErrorKind, number>> = {
  'not-found': 404,
  timeout: 504,
  offline: 503,
  busy: 429,
  denied: 410,
}

/** The configured headers add to the CORS lists, and replace the other defaults. */
function standingHeaders(configured: Config['Gateway']['HTTPHeaders']): OutgoingHttpHeaders {
  const headers = new Map<string, string | string[]>(
    Object.entries({ 'access-control-allow-origin': '*', 'access-control-allow-methods': METHODS, ...CORS_LISTS }),
  )
  for (const [name, values] of Object.entries(configured)) {
    const key = name.toLowerCase()
    headers.set(key, key in CORS_LISTS ? [headers.get(key), ...values].join(', ') : values)
  }
  const capitalized = (name: string): string => name.replace(/\b[a-z]/g, (letter) => letter.toUpperCase())
  return Object.fromEntries(headers.entries().map(([name, value]) => [capitalized(name), value]))
}

function refusalOf(error: unknown, { hasTimedOut, signal }: Retrieval): Refusal {
  if (signal.reason instanceof Refusal) return signal.reason
  if (hasTimedOut) return new Refusal(504, `Unable to retrieve content within timeout period: ${messageOf(error)}`)
  if (error instanceof Refusal) return error
  return new Refusal((error instanceof BarterError && STATUS_BY_KIND[error.kind]) || 500, messageOf(error))
}

function refuse(reply: Reply, refusal: Refusal, config: Config['Gateway']): void {
  const { status, message, headers } = refusal
  // What was set for the content, its cache headers above all, is not true of an error.
  const uri = reply.headers['Ipfs-Uri']
  reply.headers = { ...headers, ...(uri && { 'Ipfs-Uri': uri }), 'X-Content-Type-Options': 'nosniff' }
  if (status === 429 || status === 504) reply.headers['Retry-After'] = RETRY_AFTER_SECONDS
  if (reply.acceptsHtml && !config.DisableHTMLErrors) {
    Object.assign(reply.headers, PAGE_HEADERS)
    reply.sendText(status, PAGE_HEADERS['Content-Type'], errorPage(refusal, uri?.toString(), config))
  } else {
    reply.sendText(status, 'text/plain; charset=utf-8', `${printable(message)}\n`)
  }
}

/** Calls `end` when a request has taken `Gateway.MaxRequestDuration`. */
function deadlineOf(limitMs: number, end: (reason: Refusal) => void): NodeJS.Timeout | undefined {
  if (limitMs === 0 || limitMs > longestTimerMs) return undefined
  const reason = (): string => `the request took ${formatDuration(limitMs)}, which is Gateway.MaxRequestDuration`
  return setTimeout(() => end(new Refusal(504, `context deadline exceeded: ${reason()}`)), limitMs)
}

/** Serves the read-only HTTP gateway on `Addresses.Gateway`. */
export async function startGateway(node: Node): Promise<Listener> {
  const { Gateway: config, Addresses } = node.repo.config
  const log = node.logs('gateway')
  const handler = new Handler(node)
  const always = standingHeaders(config.HTTPHeaders)
  const running = new Set<Retrieval>()

  /** A signed IPNS record is all that the gateway is ever sent. */
  const takesPut = ({ url = '' }: IncomingMessage): boolean =>
    config.ExposeRoutingAPI && url.startsWith('/routing/v1/ipns/')

  function screen(request: IncomingMessage): Refusal | undefined {
    const { method } = request
    if (method !== 'GET' && method !== 'HEAD' && !(method === 'PUT' && takesPut(request))) return readOnly(method)
    const limit = config.MaxConcurrentRequests
    if (limit === 0 || running.size < limit) return undefined
    return new Refusal(429, `${limit} requests are running, which is Gateway.MaxConcurrentRequests`)
  }

  async function serve(request: IncomingMessage, response: ServerResponse): Promise<void> {
    if (request.method === 'OPTIONS') {
      const methods = takesPut(request) && { 'Access-Control-Allow-Methods': `${METHODS}, PUT` }
      return void response.writeHead(200, { ...always, ...methods, 'Content-Length': 0 }).end()
    }
    const reply = new Reply(response, always)
    const screened = screen(request)
    if (screened) return refuse(reply, screened, config)

    const statusIfMissing = reply.isCacheOnly ? 412 : config.NoFetch ? 404 : undefined
    const source = new Retrieval(node, {
      label: `gateway ${request.url}`,
      timeoutMs: config.RetrievalTimeout,
      statusIfMissing,
    })
    reply.whileWaiting = (drained) => source.waitForClient(drained)
    const onClose = (): void => {
      if (!running.has(source) || !request.socket.destroyed) return
      reply.abandon()
      source.close(new BarterError('failed', 'the client left'))
    }
    // A request that waits behind another on its connection hears of the close only itself.
    request.once('close', onClose)
    response.once('close', onClose)
    const deadline = deadlineOf(config.MaxRequestDuration, (reason) => {
      source.close(reason)
      if (!response.headersSent) return
      // What is still queued must not wait for a client that does not read.
      breakOff(response)
      request.socket.destroy()
    })
    running.add(source)
    try {
      await handler.handle(request, reply, source)
    } catch (error) {
      const refusal = refusalOf(error, source)
      log.debug({ url: request.url, status: refusal.status, error: refusal.message }, 'request failed')
      if (!response.headersSent) refuse(reply, refusal, config)
      // A reply short of its stated length is a failure already, and the client can keep what it got and resume.
      else if ('Content-Length' in reply.headers) request.socket.destroySoon()
      else breakOff(response)
    } finally {
      clearTimeout(deadline)
      running.delete(source)
      source.close()
    }
  }

  function onRequest(request: IncomingMessage, response: ServerResponse): void {
    serve(request, response).catch((error: unknown) => {
      log.error({ url: request.url, error: messageOf(error) }, 'could not answer')
      response.destroy()
    })
  }

  const listener = await listen('Addresses.Gateway', Addresses.Gateway, onRequest, maxRequestHeadBytes, (server) => {
    takeRawUrls(server)
    acceptTunnels(server)
  })
  return {
    addresses: listener.addresses,
    close(): Promise<void> {
      for (const source of running) source.close(new Refusal(503, 'the node is stopping'))
      return listener.close()
    },
  }
}
