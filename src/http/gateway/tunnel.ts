import type { Server } from 'node:http'
import type { Duplex } from 'node:stream'

/**
 * Lets the gateway stand as an HTTP proxy for clients that begin with CONNECT. The host that they name is not looked
 * at and nothing is dialled: the tunnel is this same connection, on which the gateway then reads requests as usual.
 */
export function acceptTunnels(server: Server): void {
  const used = new WeakSet<Duplex>()
  server.on('request', ({ socket }) => used.add(socket))
  server.on('connect', (_request, socket, rest) => {
    // Later on a connection, our answer could land in the middle of another.
    if (used.has(socket)) return void socket.destroy()
    used.add(socket)
    if (rest.length > 0) socket.unshift(rest)
    server.emit('connection', socket)
    socket.write('HTTP/1.1 200 OK\r\n\r\n')
  })
}
