import { once } from 'node:events'
import { connect as connectTcp, isIP, type LookupFunction, type Socket } from 'node:net'
import { connect as connectTls, TLSSocket } from 'node:tls'
import { DialFailure } from '../../common/dial-failure.ts'
import { codeOf } from '../../common/errors.ts'
import { retrievalDefaults } from '../../defaults/http-routing.ts'
import { hostOf } from '../gateway-address.ts'
import type { HostPolicy } from './host-policy.ts'
import { type RefusalKind, refusal } from './refusals.ts'

export interface SocketOptions {
  policy: HostPolicy
  verifiesCertificates: boolean
}

/** The only way to a gateway: every socket goes to an address that the policy has just passed. */
export async function openSocket(
  url: URL,
  { policy, verifiesCertificates }: SocketOptions,
  protocols: string[],
  callerSignal: AbortSignal,
): Promise<Socket> {
  const objection = policy.objectionTo(url)
  if (objection) throw refusal(url.origin, objection)
  const lookup: LookupFunction = (_host, _options, done) => {
    policy.addressesOf(url).then(
      (addresses) => done(null, addresses),
      (error) => done(error, []),
    )
  }
  const host = hostOf(url)
  const isSecure = url.protocol === 'https:'
  const target = { host, port: Number(url.port || (isSecure ? 443 : 80)), lookup, autoSelectFamily: true }
  const servername = isIP(host) ? undefined : host
  const socket = isSecure
    ? connectTls({ ...target, servername, ALPNProtocols: protocols, rejectUnauthorized: verifiesCertificates })
    : connectTcp(target)
  // Whoever takes the socket hears of its errors too; this covers the moments in between.
  socket.on('error', () => {}).setNoDelay()
  try {
    const signal = AbortSignal.any([callerSignal, AbortSignal.timeout(retrievalDefaults.connectMs)])
    await once(socket, isSecure ? 'secureConnect' : 'connect', { signal })
    return socket
  } catch (error) {
    socket.destroy()
    callerSignal.throwIfAborted()
    throw error instanceof DialFailure ? error : refusal(url.origin, kindOf(error, socket), error)
  }
}

export function speaksHttp2(socket: Socket): boolean {
  return socket instanceof TLSSocket && socket.alpnProtocol === 'h2'
}

function kindOf(error: unknown, socket: Socket): RefusalKind {
  if (socket instanceof TLSSocket && socket.authorizationError) return 'untrusted'
  return /^(ECONNREFUSED|ECONNRESET|EPROTO|ERR_SSL)/.test(codeOf(error) ?? '') ? 'refused' : 'silent'
}
