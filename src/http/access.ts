import { createHash } from 'node:crypto'
import type { IncomingHttpHeaders, IncomingMessage } from 'node:http'
import { isIP, type Socket } from 'node:net'
import type { Config } from '../config/schema.ts'
import { authorizationFor } from './auth-secret.ts'
import { isLoopback, withoutBrackets } from './endpoint.ts'

const originSetting = 'API.HTTPHeaders.Access-Control-Allow-Origin'

/** The browser extension IPFS Companion, and its beta. */
const companionOrigins = [
  'chrome-extension://nibjojkomfdiaoajekhjakgkdhaomnch',
  'chrome-extension://hjoieblefckbooibpepigmacodalfndh',
]

// Secrets are looked up by hash, so that the time a comparison takes tells nothing about them.
function digest(text: string): string {
  return createHash('sha256').update(text).digest('hex')
}

function hostnameOf(authority: string): string {
  return withoutBrackets(authority.trim().toLowerCase().replace(/:\d*$/, ''))
}

/** No page can keep Origin off a POST. Sec-Fetch-Mode is no mark, since Node's fetch sends it. */
function bearsBrowserMarks(headers: IncomingHttpHeaders): boolean {
  const hasMark = ['origin', 'referer', 'sec-fetch-site', 'sec-fetch-dest'].some((name) => headers[name])
  return hasMark || headers['user-agent']?.startsWith('Mozilla') === true
}

function isOwnPort(url: URL | null, { localPort }: Socket): boolean {
  return url !== null && isLoopback(withoutBrackets(url.hostname)) && Number(url.port) === localPort
}

function covers(allowed: string, path: string): boolean {
  return `${path}/`.startsWith(allowed.endsWith('/') ? allowed : `${allowed}/`)
}

/** Who may use the API port. Each check returns the reason for refusing, if there is one. */
export class Access {
  readonly #hosts: string[]
  readonly #origins: string[]
  readonly #pathsBySecret = new Map<string, string[]>()

  constructor({ AllowedHosts, HTTPHeaders, Authorizations }: Config['API']) {
    this.#origins = Object.entries(HTTPHeaders)
      .flatMap(([name, values]) => (name.toLowerCase() === 'access-control-allow-origin' ? values : []))
      .map((origin) => origin.trim().toLowerCase().replace(/\/$/, ''))
      .concat(companionOrigins)
    this.#hosts = AllowedHosts.map((host) => (isIP(host) ? host : hostnameOf(host)))
    for (const [name, { AuthSecret, AllowedPaths }] of Object.entries(Authorizations)) {
      const header = authorizationFor(AuthSecret, `API.Authorizations.${name}.AuthSecret`)
      this.#pathsBySecret.set(digest(header), ['/api/v0/version', ...AllowedPaths])
    }
  }

  /**
   * Stops a web page whose own name has been pointed at this machine. Only a browser can be misused so, but a page can
   * strip a GET of all that shows one, so a request gets the benefit of the doubt only on paths that programs call.
   */
  checkHost({ headers, socket }: IncomingMessage, isForPrograms: boolean): string | undefined {
    if (headers.host === undefined || socket.localAddress === undefined) return undefined
    if (isForPrograms && !bearsBrowserMarks(headers)) return undefined
    // Such a page's Origin has its own name.
    const origin = headers.origin?.toLowerCase()
    if (origin && (this.#origins.includes(origin) || isOwnPort(URL.parse(origin), socket))) return undefined
    const host = hostnameOf(headers.host)
    // Beyond loopback, port forwarding makes any of several addresses the right one.
    const isOwnAddress = isIP(host) !== 0 && (!isLoopback(socket.localAddress) || host === '0.0.0.0' || host === '::')
    if (isLoopback(host) || isOwnAddress || this.#hosts.includes(host) || this.#hosts.includes('*')) return undefined
    return `the host "${host}" is not listed in API.AllowedHosts`
  }

  /** Stops other sites' pages from calling the API through the user's browser. */
  checkOrigin({ headers, socket }: IncomingMessage): string | undefined {
    const claimed = headers.origin || headers.referer
    if (!claimed) {
      const isBrowser = headers['user-agent']?.startsWith('Mozilla') && !headers['user-agent'].includes('Electron')
      return isBrowser ? `a browser must send an Origin that is listed in ${originSetting}` : undefined
    }
    const url = URL.parse(claimed)
    const origin = (url?.host ? `${url.protocol}//${url.host}` : claimed).toLowerCase()
    if (this.#origins.includes(origin) || this.#origins.includes('*')) return undefined
    const isOwn = isOwnPort(url, socket) || (url?.host && url.host === headers.host?.toLowerCase())
    return isOwn ? undefined : `the origin "${origin}" is not listed in ${originSetting}`
  }

  checkSecret({ headers }: IncomingMessage, path: string): string | undefined {
    if (this.#pathsBySecret.size === 0) return undefined
    const paths = this.#pathsBySecret.get(digest(headers.authorization ?? ''))
    if (paths === undefined) return 'RPC Access Denied: send a secret from API.Authorizations, as with --api-auth'
    if (paths.some((allowed) => allowed !== '' && covers(allowed, path))) return undefined
    return `RPC Access Denied: ${path} is not among this secret's AllowedPaths in API.Authorizations`
  }
}
