import type { IncomingMessage } from 'node:http'

const proxyHeaders = ['via', 'forwarded', 'x-forwarded-for', 'x-forwarded-proto', 'x-real-ip']

export function seemsDirect({ httpVersion, headers }: IncomingMessage): boolean {
  return httpVersion === '1.1' && !proxyHeaders.some((name) => name in headers)
}

function isKuboCli({ headers }: IncomingMessage): boolean {
  return headers['user-agent']?.startsWith('go-ipfs-cmds/') ?? false
}

/** Whether an error in a trailer would be seen. Most clients ignore trailers, and proxies drop them. */
export function readsTrailers(request: IncomingMessage): boolean {
  return seemsDirect(request) && (/\btrailers\b/i.test(String(request.headers.te)) || isKuboCli(request))
}

/** A Go program that has not named itself, as IPFS Cluster, which takes any proper end of a reply for success. */
export function isPlainGoClient(request: IncomingMessage): boolean {
  return seemsDirect(request) && request.headers['user-agent'] === 'Go-http-client/1.1'
}

/** Whether a reply may begin before the upload has ended. */
export function readsWhileSending(request: IncomingMessage, wantsProgress: boolean): boolean {
  // nginx does not pass on `Connection: keep-alive`, and gives a length to an upload that it has buffered.
  const showsProgress = wantsProgress && seemsDirect(request) && request.headers.connection === 'keep-alive'
  return 'transfer-encoding' in request.headers && (readsTrailers(request) || showsProgress)
}
