import { once } from 'node:events'
import { type AddressInfo, connect, createServer, type Socket } from 'node:net'
import { onTestFinished } from 'vitest'
import type { Daemon } from '../../scripts/support/daemon.ts'

type Peer = Pick<Daemon, 'rpc'> & { peerId?: string }

/** Serves TCP on loopback, offers it at `server`, forwards to it from `client`, and returns the way to connect. */
export async function tunnelTo(serve: (socket: Socket) => void, server: Peer, client: Peer, listenOptions = {}) {
  const service = createServer({ allowHalfOpen: true }, (socket) => serve(socket.on('error', () => {})))
  await once(service.listen(0, '127.0.0.1'), 'listening')
  onTestFinished(() => void service.close())
  const { port } = service.address() as AddressInfo
  const protocol = `/x/service-${port}`
  await (await server.rpc('p2p/listen', { arg: [protocol, `/ip4/127.0.0.1/tcp/${port}`], ...listenOptions })).text()
  await (await client.rpc('p2p/forward', { arg: [protocol, '/ip4/127.0.0.1/tcp/0', `/p2p/${server.peerId}`] })).text()
  const { Listeners } = (await (await client.rpc('p2p/ls')).json()) as any
  const entrance: string = Listeners.find(({ Protocol }: any) => Protocol === protocol).ListenAddress
  const open = () => connect({ host: '127.0.0.1', port: Number(entrance.split('/')[4]), allowHalfOpen: true })
  return { protocol, entrance, service, open }
}
