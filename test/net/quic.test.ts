import { mkdtemp, rm, writeFile } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import type { Stream } from '@libp2p/interface'
import { multiaddr } from '@multiformats/multiaddr'
import { expect, onTestFinished, test } from 'vitest'
import { MiB } from '../../src/common/text/units.ts'
import { createLogs } from '../../src/node/logs.ts'
import { openNode } from '../../src/node/node.ts'
import { initRepo } from '../../src/repo/init.ts'
import { seededBytes, sha256Hex } from '../support/bytes.ts'
import { daemonWith } from './daemon.ts'
import { PATIENT } from './support.ts'

const QUIC = '/ip4/127.0.0.1/udp/0/quic-v1'
const quicOnly = { 'Addresses.Swarm': [QUIC], 'Routing.Type': 'none' }
const readAll = async (stream: Stream) => Buffer.concat(await Array.fromAsync(stream, (data) => data.subarray()))

async function streamOverQuic() {
  const [receiver, sender] = [await daemonWith(quicOnly), await daemonWith(quicOnly)]
  const { promise, resolve } = Promise.withResolvers<Stream>()
  await receiver.network.libp2p.handle('/sink', resolve)
  const connection = await sender.network.libp2p.dial(multiaddr(receiver.address))
  return { connection, outbound: await connection.newStream('/sink'), inbound: await promise }
}

test('a file crosses QUIC', async () => {
  const [seeder, fetcher] = [await daemonWith(quicOnly), await daemonWith(quicOnly)]
  const bytes = seededBytes('over QUIC', 8 * MiB)
  await fetcher.connect(seeder.address)
  const reply = await fetcher.rpc('cat', { arg: await seeder.add(bytes) })
  expect(sha256Hex(await reply.bytes())).toBe(sha256Hex(bytes))
})

test('the tail of a stream arrives although its sender closes the connection at once', async () => {
  const { connection, outbound, inbound } = await streamOverQuic()
  const [bytes, received] = [seededBytes('tail', 2 * MiB), readAll(inbound)]
  outbound.send(bytes)
  await outbound.close()
  await connection.close()
  expect(sha256Hex(await received)).toBe(sha256Hex(bytes))
})

test('a paused reader holds its sender back, and then gets everything', async () => {
  const { outbound, inbound } = await streamOverQuic()
  const bytes = Buffer.alloc(40 * MiB, 'paused')
  inbound.pause()
  for (let at = 0; at < bytes.length; at += MiB) outbound.send(bytes.subarray(at, at + MiB))
  await expect.poll(() => outbound.writeBufferLength, PATIENT).toBeLessThan(30 * MiB)
  expect(inbound.readBufferLength).toBeLessThan(MiB)
  const received = readAll(inbound)
  inbound.resume()
  await outbound.close()
  expect(sha256Hex(await received)).toBe(sha256Hex(bytes))
})

test('TCP is taken where both work', async () => {
  const both = await daemonWith({ ...quicOnly, 'Addresses.Swarm': [QUIC, '/ip4/127.0.0.1/tcp/0'] })
  const { libp2p } = (await daemonWith(quicOnly)).network
  expect(`${(await libp2p.dial(both.network.libp2p.getMultiaddrs())).remoteAddr}`).toContain('/tcp/')
})

test('a private swarm does not listen on QUIC, which its key would not cover', async () => {
  const repoPath = await mkdtemp(join(tmpdir(), 'barter-test-'))
  onTestFinished(() => rm(repoPath, { recursive: true }))
  await initRepo(repoPath, { profiles: ['test'] })
  await writeFile(join(repoPath, 'swarm.key'), `/key/swarm/psk/1.0.0/\n/base16/\n${'ab'.repeat(32)}\n`)
  const lines = []
  const node = await openNode({
    repoPath,
    online: true,
    logs: createLogs({ write: (line) => lines.push(line) }),
    adjustConfig: ({ Addresses }) => Addresses.Swarm.push(QUIC),
  })
  onTestFinished(() => node.stop())
  expect(`${node.requireNetwork().libp2p.getMultiaddrs()}`).not.toContain('quic')
  expect(lines.join()).toContain('QUIC is off')
})
