// What barter uses of its libraries beyond their declared interfaces: see docs/architecture.md.
import { once } from 'node:events'
import { readFile } from 'node:fs/promises'
import { connect as connectTcp, createServer } from 'node:net'
import { TLSSocket } from 'node:tls'
import { zstdDecompressSync } from 'node:zlib'
import { circuitRelayTransport } from '@libp2p/circuit-relay-v2'
import { multiaddr } from '@multiformats/multiaddr'
import { expect, onTestFinished, test } from 'vitest'
import { run } from '../../scripts/support/process.ts'
import { compressorOf, decompressor } from '../../src/common/content/zstd-context.ts'
import { managersOf } from '../../src/net/managers.ts'
import { findNative } from '../../src/net/transport/quic/native.ts'
import { canSharePort } from '../../src/net/transport/shared-port.ts'
import { socketOf } from '../../src/net/transport/streams.ts'
import { daemonWith } from './daemon.ts'
import { plainPeer } from './support.ts'

const methods = (...names: string[]) => Object.fromEntries(names.map((name) => [name, expect.any(Function)]))

test('the packages are named at exact versions', async () => {
  const { dependencies, optionalDependencies } = JSON.parse(await readFile('package.json', 'utf8'))
  const reachedInto = /^(libp2p|@libp2p\/(yamux|tcp|utils|circuit-relay-v2)|@chainsafe\/libp2p-quic.*)$/
  const named = Object.entries({ ...dependencies, ...optionalDependencies }).filter(([name]) => reachedInto.test(name))
  expect(named.length).toBeGreaterThan(5)
  expect(named.filter(([, range]) => !/^\d+\.\d+\.\d+$/.test(range))).toEqual([])
})

test("yamux's windows and frames, TCP's socket, and the relay transport's store", async () => {
  const { libp2p } = (await daemonWith({ 'Routing.Type': 'none' })).network
  const connection = await libp2p.dial(multiaddr((await daemonWith()).address))
  expect(connection.muxer).toMatchObject({
    ...methods('handleFrame', 'getRTT', 'onCreateStream', 'onRemoteStream', 'onData', 'send'),
    decoder: { buffer: { byteLength: expect.any(Number) } },
  })
  const stream = await connection.newStream('/ipfs/ping/1.0.0')
  expect([stream.streamId, stream.recvWindow, stream.recvWindowCapacity].map(Number.isInteger)).not.toContain(false)
  expect(stream.sendWindowUpdate).toBeTypeOf('function')
  expect(managersOf(libp2p).transportManager.getTransports()[0]._connect).toBeTypeOf('function')

  let seen
  const denyOutboundConnection = (_peer, wire) => {
    seen = socketOf(wire)?.remoteAddress
    return false
  }
  await (await plainPeer({ connectionGater: { denyOutboundConnection } })).dial(libp2p.getMultiaddrs())
  expect(seen).toBe('127.0.0.1')

  const relayed = await plainPeer({ addresses: {}, transports: [circuitRelayTransport()] })
  const [{ discovery, reservationStore }] = relayed.components.transportManager.getTransports()
  expect(discovery).toMatchObject(methods('start', 'startDiscovery'))
  expect(reservationStore).toMatchObject(methods('afterStart', 'addRelay', 'hasReservation', 'reservationCount'))
})

test.runIf(process.platform === 'linux')("Node's read buffer and bound socket, and QUIC's native half", async () => {
  const server = createServer((socket) => socket.destroy()).listen(0, '127.0.0.1')
  onTestFinished(() => void server.close())
  await once(server, 'listening')
  const socket = new TLSSocket(connectTcp(server.address().port, '127.0.0.1')).on('error', () => {})
  onTestFinished(() => void socket.destroy())
  expect(Object.getOwnPropertySymbols(socket).map(({ description }) => description)).toEqual(
    expect.arrayContaining(['kBuffer', 'kBufferCb']),
  )
  expect(socket._handle.useUserBuffer).toBeTypeOf('function')
  expect(canSharePort).toBe(true)
  expect(findNative()?.()).toMatchObject(methods('QuinnConfig', 'Client', 'Server'))
})

test("V8's flags", async () => {
  const { stdout } = await run([process.execPath], ['--v8-options'])
  for (const flag of ['scavenger-max-new-space-capacity-mb', 'heap-growing-percent', 'expose-gc'])
    expect(stdout).toContain(`--${flag} `)
})

test("Node's zstd streams take one frame after another, also after a bad one", () => {
  for (const text of ['one ', 'another ', 'a third ']) {
    const content = Buffer.from(text.repeat(5000))
    const [frame, back] = [Buffer.alloc(content.length), Buffer.alloc(content.length + 1)]
    const made = frame.subarray(0, compressorOf(1)(content, frame) ?? 0)
    expect(zstdDecompressSync(made)).toEqual(content)
    expect(back.subarray(0, decompressor(made, back) ?? 0)).toEqual(content)
    if (text === 'another ') expect(decompressor(Buffer.from('no frame at all'), back)).toBeUndefined()
  }
})
