/** `KIND ADDRESS CID URL`: misbehaves towards one node on loopback until it is stopped, for a minute at most. */
import { EventEmitter, once } from 'node:events'
import { get, type IncomingMessage } from 'node:http'
import { finished } from 'node:stream/promises'
import { setImmediate, setTimeout as sleep } from 'node:timers/promises'
import { zstdCompressSync } from 'node:zlib'
import { identify } from '@libp2p/identify'
import type { Connection } from '@libp2p/interface'
import { multiaddr } from '@multiformats/multiaddr'
import { createLibp2p } from 'libp2p'
import { CID } from 'multiformats/cid'
import * as raw from 'multiformats/codecs/raw'
import { sha256 } from 'multiformats/hashes/sha2'
import { encodeFrame } from '../../src/bitswap/wire/encode.ts'
import { EMPTY_MESSAGE, type Message, type WantEntry } from '../../src/bitswap/wire/message.ts'
import { KiB, MINUTE, MiB, SECOND } from '../../src/common/text/units.ts'
import { connectionStack } from '../../src/net/transport/stack.ts'
import { drained } from '../../src/net/transport/streams.ts'
import { randomSource } from './inputs.ts'

const PLAIN = '/ipfs/bitswap/1.2.0'
const COMPRESSED = '/barter/bitswap-zstd/1.0.0'
const [kind = '', address = '', held = '', endlessUrl = ''] = process.argv.slice(2)
const random = randomSource('hostile')
const cid = CID.parse(held)
const absent = await Promise.all(
  Array.from({ length: 1000 }, async () => CID.createV1(raw.code, await sha256.digest(random(8)))),
)

const replies = new EventEmitter()

const frameOf = (parts: Partial<Message>): Buffer => Buffer.concat(encodeFrame({ ...EMPTY_MESSAGE, ...parts }, 'zstd'))
const wantOf = (cid: CID, cancel = false): WantEntry => ({
  cid,
  cancel,
  type: 'block',
  priority: 1,
  sendDontHave: true,
})

async function pour(connection: Connection, protocol: string, bytes: Uint8Array): Promise<void> {
  const stream = await connection.newStream(protocol)
  for (;;) await (stream.send(bytes) ? setImmediate() : drained(stream))
}

function pouring(protocol: string, bytes: Uint8Array): (connection: Connection) => Promise<void> {
  return (connection) => pour(connection, protocol, bytes)
}

/** Each gives what to do on a connection, which is done again whenever the node puts an end to it. */
const KINDS: Record<string, () => (connection: Connection) => Promise<unknown>> = {
  entries: () => {
    const [wants, cancels] = [false, true].map((cancel) => frameOf({ wants: absent.map((one) => wantOf(one, cancel)) }))
    const haves = frameOf({ presences: absent.map((one) => ({ cid: one, have: true })) })
    return pouring(PLAIN, Buffer.concat([wants, cancels, haves] as Buffer[]))
  },
  blocks: () => pouring(PLAIN, frameOf({ blocks: [{ cid, bytes: random(256 * KiB) }] })),
  bombs: () => {
    const zstdFrame = zstdCompressSync(Buffer.alloc(128 * MiB))
    return pouring(COMPRESSED, frameOf({ blocks: [{ cid, bytes: Buffer.alloc(MiB), zstdFrame }] }))
  },
  streams: () => async (connection) => {
    const streams = await Promise.all(Array.from({ length: 100 }, () => connection.newStream(PLAIN)))
    for (const stream of streams) stream.abort(new Error('reset'))
  },
  cut: () => {
    const frame = frameOf({ blocks: [{ cid, bytes: random(3 * MiB) }] }).subarray(0, -1)
    return async (connection) => {
      const stream = await connection.newStream(PLAIN)
      stream.send(frame)
      await drained(stream)
      await stream.close()
    }
  },
  endless: () => pouring(PLAIN, Buffer.alloc(256 * KiB, 0xff)),
  closing: () => async (connection) => {
    const stream = await connection.newStream(PLAIN)
    stream.send(frameOf({ wants: [wantOf(cid)] }))
    await once(replies, 'begun', { signal: AbortSignal.timeout(SECOND) }).finally(() =>
      connection.abort(new Error('reset')),
    )
  },
  links: () => async () => {
    const [response] = (await once(get(endlessUrl), 'response')) as [IncomingMessage]
    if (response.statusCode !== 200) process.exit(1)
    await finished(response.resume())
  },
  stalling: () => async (connection) => {
    const [asking, dripping] = [await connection.newStream(PLAIN), await connection.newStream(PLAIN)]
    for (const byte of frameOf({ blocks: [{ cid, bytes: random(MiB) }] })) {
      asking.send(frameOf({ wants: [wantOf(cid)] }))
      dripping.send(Uint8Array.of(byte))
      await sleep(2)
    }
  },
}

const misbehave = KINDS[kind]?.()
if (misbehave === undefined || !address.startsWith('/ip4/127.0.0.1/') || !endlessUrl.startsWith('http://127.0.0.1:'))
  throw new Error('give a known kind and loopback addresses')
const host = await createLibp2p({ ...connectionStack(), services: { identify: identify() } })
await host.handle(PLAIN, async (stream) => {
  if (kind === 'stalling') stream.pause()
  else stream.addEventListener('message', () => replies.emit('begun'))
  await once(stream, 'close')
})
await host.dial(multiaddr(address))
setTimeout(() => process.exit(), MINUTE)
console.log('all ready')
for (;;)
  await host
    .dial(multiaddr(address))
    .then(misbehave)
    .catch(() => sleep(10))
