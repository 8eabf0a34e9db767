import http, { type IncomingMessage, type OutgoingHttpHeaders } from 'node:http'
import https from 'node:https'
import { unescape as percentDecoded } from 'node:querystring'
import { codeOf, messageOf } from '../errors.ts'
import { agentVersion } from '../version.ts'

const agents = new Map<string, http.Agent>()

/** As in Kubo, HTTP_PROXY, HTTPS_PROXY and NO_PROXY hold for every host but this machine. */
function agentFor({ protocol, hostname }: URL): http.Agent {
  const isLocal = /^(localhost|127(\.\d+){3}|\[::1\])$/.test(hostname)
  const { Agent } = protocol === 'https:' ? https : http
  const key = `${protocol}${isLocal}`
  const agent = agents.get(key) ?? new Agent({ keepAlive: true, proxyEnv: isLocal ? undefined : process.env })
  agents.set(key, agent)
  return agent
}

/** One GET, which follows no redirect. `fetch` would refuse a URL with a password, and put it in its error. */
export function webGet(url: URL, signal: AbortSignal, extraHeaders?: OutgoingHttpHeaders): Promise<IncomingMessage> {
  const { username, password } = url
  const headers = { 'user-agent': agentVersion, 'accept-encoding': 'identity', ...extraHeaders }
  const auth = username || password ? `${percentDecoded(username)}:${percentDecoded(password)}` : undefined
  const bare = Object.assign(new URL(url), { username: '', password: '' })
  return new Promise((resolve, reject) => {
    let isAnswered = false
    const request = (url.protocol === 'https:' ? https : http).get(bare, {
      agent: agentFor(url),
      auth,
      headers,
      signal,
    })
    request.on('response', (response) => {
      isAnswered = true
      resolve(response)
    })
    request.on('error', (error) => {
      // A server may close an idle connection just as it is used again.
      const isStale = !isAnswered && request.reusedSocket && codeOf(error) === 'ECONNRESET'
      if (isStale) resolve(webGet(url, signal, extraHeaders))
      else reject(error)
    })
  })
}

/** Where a reply redirects to, if it does. */
export function redirectOf({ statusCode = 0, headers }: IncomingMessage): string | undefined {
  return [301, 302, 303, 307, 308].includes(statusCode) ? headers.location : undefined
}

export function statusOf({ statusCode = 0 }: IncomingMessage): string {
  return `${statusCode} ${http.STATUS_CODES[statusCode] ?? ''}`.trim()
}

/** Node's own words for these say little, or are empty. */
export function networkFault(error: unknown): string {
  if (codeOf(error) === 'ECONNRESET') return 'the server broke off its answer'
  return error instanceof AggregateError ? messageOf(error.errors[0]) : messageOf(error)
}
