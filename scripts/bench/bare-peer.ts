/** One end of a bare transfer: `KIND BYTES` serves that many bytes to each caller, `KIND BYTES ADDRESS` takes them. */
import { once } from 'node:events'
import { type AddressInfo, connect, createServer } from 'node:net'
import { pipeline } from 'node:stream/promises'
import { multiaddr } from '@multiformats/multiaddr'
import { createLibp2p } from 'libp2p'
import { KiB } from '../../src/common/text/units.ts'
import { connectionStack } from '../../src/net/transport/stack.ts'
import { drained } from '../../src/net/transport/streams.ts'
import { randomSource } from './inputs.ts'

const PROTOCOL = '/barter/bench/1.0.0'
const [kind, size, address] = process.argv.slice(2)
const total = Number(size)

function* pieces(): Generator<Buffer> {
  const piece = randomSource('bare')(256 * KiB)
  for (let sent = 0; sent < total; sent += piece.length) yield piece
}

/** Returns what counts the bytes; with the last of them it prints the time taken and exits. */
function startClock(): (bytes: number) => void {
  const began = performance.now()
  let received = 0
  return (bytes) => {
    received += bytes
    if (received < total) return
    console.log(performance.now() - began)
    process.exit()
  }
}

if (kind === 'tcp' && address === undefined) {
  const server = createServer((socket) => pipeline(pieces(), socket).catch(() => {}))
  await once(server.listen(0, '127.0.0.1'), 'listening')
  console.log(`/ip4/127.0.0.1/tcp/${(server.address() as AddressInfo).port} ready`)
} else if (kind === 'tcp') {
  const count = startClock()
  connect(Number(address?.split('/')[4]), '127.0.0.1').on('data', (chunk) => count(chunk.length))
} else if (address === undefined) {
  const host = await createLibp2p({ ...connectionStack(), addresses: { listen: ['/ip4/127.0.0.1/tcp/0'] } })
  await host.handle(PROTOCOL, async (stream) => {
    for (const piece of pieces()) if (!stream.send(piece)) await drained(stream)
  })
  console.log(`${host.getMultiaddrs()[0]} ready`)
} else {
  const connection = await (await createLibp2p(connectionStack())).dial(multiaddr(address))
  const count = startClock()
  const stream = await connection.newStream(PROTOCOL)
  stream.addEventListener('message', ({ data }) => count(data.byteLength))
}
