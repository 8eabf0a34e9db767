import { once } from 'node:events'
import { connect } from 'node:net'
import { generateKeyPair } from '@libp2p/crypto/keys'
import type { Stream } from '@libp2p/interface'
import { peerIdFromPrivateKey } from '@libp2p/peer-id'
import { tls as libraryTls } from '@libp2p/tls'
import { describe, expect, test } from 'vitest'
import { MiB } from '../../src/common/text/units.ts'
import { STREAM_WINDOW_BYTES } from '../../src/defaults/transport.ts'
import { withoutPeerId } from '../../src/net/addresses.ts'
import { connectionStack } from '../../src/net/transport/stack.ts'
import { drained } from '../../src/net/transport/streams.ts'
import { seededBytes, sha256Hex } from '../support/bytes.ts'
import { closed, PATIENT, plainPeer } from './support.ts'

const ours = () => plainPeer(connectionStack())
const peers = {
  'another barter': { start: ours, encryption: '/tls/1.0.0' },
  "libp2p's TLS": { start: () => plainPeer({ connectionEncrypters: [libraryTls()] }), encryption: '/tls/1.0.0' },
  "libp2p's Noise": { start: () => plainPeer(), encryption: '/noise' },
}

async function readAll(stream: Stream) {
  return Buffer.concat(await Array.fromAsync(stream, (data) => data.subarray()))
}

describe.each(Object.entries(peers))('with %s', (_name, { start, encryption }) => {
  test.each(['we dial', 'they dial'])('bytes cross unchanged, both ways, when %s', async (who) => {
    const nodes = [await ours(), await start()]
    const [dialler, listener] = who === 'we dial' ? nodes : nodes.reverse()
    await listener!.handle('/echo', async (stream) => {
      stream.send(await readAll(stream))
      await stream.close()
    })
    const bytes = seededBytes(who, 3 * MiB + 1)
    const connection = await dialler!.dial(listener!.getMultiaddrs())
    const stream = await connection.newStream('/echo')
    const echo = readAll(stream)
    stream.send(bytes)
    await stream.close()
    expect(sha256Hex(await echo)).toBe(sha256Hex(bytes))
    expect(connection.encryption).toBe(encryption)
  })
})

test('a peer may send a whole window before we read anything, and no more', async () => {
  const [receiver, sender] = [await ours(), await plainPeer()]
  const { promise: paused, resolve } = Promise.withResolvers<Stream>()
  await receiver.handle('/sink', (stream) => {
    stream.pause()
    resolve(stream)
  })
  const stream = await sender.dialProtocol(receiver.getMultiaddrs(), '/sink')
  const sink = await paused
  stream.send(Buffer.alloc(STREAM_WINDOW_BYTES + MiB))
  await expect.poll(() => sink.readBufferLength, PATIENT).toBeGreaterThan(STREAM_WINDOW_BYTES - 1024)
  expect(stream.writeBufferLength).toBeGreaterThanOrEqual(MiB)

  const all = readAll(sink)
  sink.resume()
  await drained(stream)
  await stream.close()
  expect((await all).length).toBe(STREAM_WINDOW_BYTES + MiB)
})

test('a peer that is not the one dialled is refused', async () => {
  const [dialler, listener] = [await ours(), await ours()]
  const other = peerIdFromPrivateKey(await generateKeyPair('Ed25519'))
  const address = withoutPeerId(listener.getMultiaddrs()[0]!).encapsulate(`/p2p/${other}`)
  await expect(dialler.dial(address)).rejects.toThrow(/unexpected peer/i)
  expect(dialler.getConnections()).toEqual([])
})

test('rubbish in place of a TLS handshake ends that socket alone', async () => {
  const listener = await ours()
  const socket = connect(Number(listener.getMultiaddrs()[0]!.getComponents()[1]!.value), '127.0.0.1')
  socket.on('error', () => {}).resume()
  socket.write(`\x13/multistream/1.0.0\n\x0b/tls/1.0.0\n${'rubbish'.repeat(100)}`)
  await new Promise((resolve) => socket.on('close', resolve))
  expect((await (await ours()).dial(listener.getMultiaddrs())).status).toBe('open')
})

test.each(['close', 'abort'] as const)('%s in the middle of writes both ways ends both sides', async (how) => {
  const [dialler, listener] = [await ours(), await ours()]
  const flood = async (stream: Stream) => {
    stream.addEventListener('message', () => {})
    for (let sent = 0; sent < 200; sent++) {
      stream.send(Buffer.alloc(MiB / 4))
      await drained(stream)
    }
  }
  await listener.handle('/flood', flood)
  for (let round = 0; round < 6; round++) {
    const connection = await dialler.dial(listener.getMultiaddrs())
    const stream = await connection.newStream('/flood')
    flood(stream).catch(() => {})
    await once(stream as EventTarget, 'message')
    const ending = round % 2 === 0 ? connection : listener.getConnections()[0]!
    if (how === 'abort') ending.abort(new Error('cut'))
    else await ending.close().catch((error) => ending.abort(error))
    await closed(stream)
    await expect.poll(() => [...dialler.getConnections(), ...listener.getConnections()], PATIENT).toEqual([])
  }
})
