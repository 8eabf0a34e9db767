import { execFileSync } from 'node:child_process'
import { once } from 'node:events'
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http'
import { createSecureServer } from 'node:http2'
import { createServer as createHttpsServer } from 'node:https'
import type { AddressInfo, Socket } from 'node:net'
import { onTestFinished } from 'vitest'

export type Listener = (request: IncomingMessage, response: ServerResponse) => unknown
export type Kind = 'http' | 'https' | 'h2'

let pem: Buffer | undefined

function selfSigned() {
  const args = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test -keyout - -out -'
  pem ??= execFileSync('openssl', args.split(' '), { stdio: ['ignore', 'pipe', 'ignore'] })
  return { key: pem, cert: pem }
}

/** A server on loopback, closed when the test ends. */
export async function serve(listener: Listener, kind: Kind = 'http') {
  const server = {
    http: () => createServer(listener),
    https: () => createHttpsServer(selfSigned(), listener),
    h2: () => createSecureServer(selfSigned(), listener as any),
  }[kind]()
  const sockets: Socket[] = []
  server.on('connection', (socket) => sockets.push(socket))
  await once(server.listen(0, '127.0.0.1'), 'listening')
  onTestFinished(() => {
    server.close()
    for (const socket of sockets) socket.destroy()
  })
  const { port } = server.address() as AddressInfo
  return {
    server,
    port,
    sockets,
    url: `${kind === 'http' ? 'http' : 'https'}://127.0.0.1:${port}`,
    address: `/ip4/127.0.0.1/tcp/${port}${kind === 'http' ? '' : '/tls'}/http`,
  }
}
