import { randomBytes } from 'node:crypto'
import { identify } from '@libp2p/identify'
import { noise } from '@libp2p/noise'
import { tcp } from '@libp2p/tcp'
import { yamux } from '@libp2p/yamux'
import { multiaddr } from '@multiformats/multiaddr'
import { createLibp2p } from 'libp2p'
import { CID } from 'multiformats/cid'
import { code as RAW } from 'multiformats/codecs/raw'
import { sha256 } from 'multiformats/hashes/sha2'
import { encodeFrame } from '../../src/bitswap/wire/encode.ts'

const PROTOCOL = '/ipfs/bitswap/1.2.0'
const PATIENCE_MS = 30_000

/** A peer that nobody has seen before connects, wants a block that nobody has, waits for the answer and leaves. */
export async function visit(address: string): Promise<void> {
  const host = await createLibp2p({
    transports: [tcp()],
    connectionEncrypters: [noise()],
    streamMuxers: [yamux()],
    services: { identify: identify() },
  })
  const signal = AbortSignal.timeout(PATIENCE_MS)
  try {
    const answer = Promise.withResolvers<boolean>()
    signal.addEventListener('abort', () => answer.resolve(false))
    await host.handle(PROTOCOL, (stream) => stream.addEventListener('message', () => answer.resolve(true)))
    const stream = await host.dialProtocol(multiaddr(address), PROTOCOL, { signal })
    const cid = CID.createV1(RAW, await sha256.digest(randomBytes(16)))
    const wants = [{ cid, type: 'have', priority: 1, sendDontHave: true, cancel: false }] as const
    stream.send(Buffer.concat(encodeFrame({ wants, full: false, blocks: [], presences: [], pendingBytes: 0 }, '1.2.0')))
    if (!(await answer.promise)) throw new Error(`${address} did not answer a want`)
  } finally {
    await host.stop()
  }
}
