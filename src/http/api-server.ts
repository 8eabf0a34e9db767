import type { IncomingMessage, ServerResponse } from 'node:http'
import { RequestLog } from '../commands/shared/request-log.ts'
import { BarterError, messageOf } from '../common/errors.ts'
import { version } from '../common/version.ts'
import { maxApiHeadBytes } from '../defaults/api.ts'
import type { Node } from '../node/node.ts'
import { Access } from './access.ts'
import { type Listener, listen } from './listen.ts'
import { takeRawUrls } from './raw-urls.ts'
import { breakOff, refuse } from './respond.ts'
import { handleRpc, rpcPrefix } from './rpc/handler.ts'
import { IgnoredOptions, ignoredOptionsHeader } from './rpc/ignored-options.ts'

/** Something on the API port that is read with GET. */
export interface Page {
  /** Served without a secret, even where `API.Authorizations` is set. */
  isPublic?: boolean
  serve(response: ServerResponse, signal: AbortSignal): Promise<void>
}

export interface ApiOptions {
  node: Node
  /** By exact path. */
  pages: Map<string, Page>
  stopDaemon(): void
}

const streamHeaders = 'X-Stream-Output, X-Chunked-Output, X-Content-Length'

function answerPreflight({ headers }: IncomingMessage, response: ServerResponse): void {
  const asked = headers['access-control-request-headers']
  response.writeHead(204, {
    'Access-Control-Allow-Methods': 'POST',
    ...(asked && { 'Access-Control-Allow-Headers': asked }),
  })
  response.end()
}

function refuseMethod(response: ServerResponse, allowed: string): Promise<void> {
  response.setHeader('Allow', allowed)
  return refuse(response, 405, `405 - Method Not Allowed: this path takes ${allowed}`)
}

/** Serves the RPC API and `pages` on `Addresses.API`. */
export async function startApi({ node, pages, stopDaemon }: ApiOptions): Promise<Listener> {
  const { config, path: repoPath } = node.repo
  const access = new Access(config.API)
  const log = node.logs('api')
  const ignoredOptions = new IgnoredOptions(log)
  const host = { repoPath, node: async (): Promise<Node> => node, stopDaemon, requests: new RequestLog() }
  const running = new Set<AbortController>()
  const commonHeaders = new Map<string, string | string[]>([
    ['Server', `barter/${version}`],
    ['Vary', 'Origin'],
    ['X-Content-Type-Options', 'nosniff'],
    ['Access-Control-Allow-Headers', streamHeaders],
    ['Access-Control-Expose-Headers', `${streamHeaders}, ${ignoredOptionsHeader}`],
    ...Object.entries(config.API.HTTPHeaders).filter(([name]) => !/^access-control-allow-origin$/i.test(name)),
  ])

  async function servePage(page: Page, response: ServerResponse, path: string, signal: AbortSignal): Promise<void> {
    if (response.req.method !== 'GET' && response.req.method !== 'HEAD') return refuseMethod(response, 'GET, HEAD')
    const denial = page.isPublic ? undefined : access.checkSecret(response.req, path)
    if (denial === undefined) return page.serve(response, signal)
    // This makes a browser ask for a name and password.
    response.setHeader('WWW-Authenticate', 'Basic realm="barter", charset="UTF-8"')
    return refuse(response, 401, denial)
  }

  async function route(
    request: IncomingMessage,
    response: ServerResponse,
    closed: AbortSignal,
    signal: AbortSignal,
  ): Promise<void> {
    response.setHeaders(commonHeaders)
    const [, path = '', search = ''] = /^(?:https?:\/\/[^/?]*)?([^?]*)(.*)$/is.exec(request.url ?? '') ?? []
    const isRpc = path.startsWith(rpcPrefix)
    const { origin } = request.headers
    const isForPrograms = isRpc || path === '/health' || path.startsWith('/debug/')
    // A link from another site may lead to a page, which that site cannot read.
    const denial =
      access.checkHost(request, isForPrograms) ?? (isRpc || origin ? access.checkOrigin(request) : undefined)
    if (denial) return refuse(response, 403, `403 - Forbidden: ${denial}`)
    if (origin) response.setHeader('Access-Control-Allow-Origin', origin)

    // A base URL that ends in a slash gives these. They are not served in place, since a proxy may guard paths by name.
    const tidy = path.replace(/\/{2,}/g, '/')
    if (tidy !== path && tidy.startsWith(rpcPrefix)) {
      response.setHeader('Location', tidy + search)
      return refuse(response, 307, `307 - Temporary Redirect: the path is ${tidy}`)
    }
    const page = pages.get(path)
    if (page) return servePage(page, response, path, signal)
    if (!isRpc) return refuse(response, 404, `404 page not found: barter has no route ${path}`)
    if (request.method === 'OPTIONS') return answerPreflight(request, response)
    if (request.method !== 'POST') return refuseMethod(response, 'OPTIONS, POST')
    const lacksSecret = access.checkSecret(request, path)
    if (lacksSecret) return refuse(response, 403, lacksSecret)
    return handleRpc(response, path, search, { host, log, ignoredOptions, closed, signal })
  }

  const callerLeft = new BarterError('failed', 'the caller has left')
  function onRequest(request: IncomingMessage, response: ServerResponse): void {
    const connection = new AbortController()
    const work = new AbortController()
    running.add(work)
    response.once('close', () => {
      running.delete(work)
      connection.abort(callerLeft)
      work.abort(callerLeft)
    })
    route(request, response, connection.signal, work.signal).catch((error: unknown) => {
      if (!work.signal.aborted) log.error({ error }, 'request failed')
      return response.headersSent ? breakOff(response) : refuse(response, 500, messageOf(error))
    })
  }

  const listener = await listen('Addresses.API', config.Addresses.API, onRequest, maxApiHeadBytes, takeRawUrls)
  return {
    addresses: listener.addresses,
    close(): Promise<void> {
      for (const work of running) work.abort(new BarterError('failed', 'the daemon is shutting down'))
      return listener.close()
    },
  }
}
