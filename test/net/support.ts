import { once } from 'node:events'
import { identify } from '@libp2p/identify'
import type { MessageStream, Stream } from '@libp2p/interface'
import { noise } from '@libp2p/noise'
import { tcp } from '@libp2p/tcp'
import { yamux } from '@libp2p/yamux'
import { multiaddr } from '@multiformats/multiaddr'
import { createLibp2p, type Libp2pOptions } from 'libp2p'
import { CID } from 'multiformats/cid'
import { sha256 } from 'multiformats/hashes/sha2'
import { onTestFinished } from 'vitest'
import { decodeMessage } from '../../src/bitswap/wire/decode.ts'
import { encodeFrame } from '../../src/bitswap/wire/encode.ts'
import { FrameSplitter } from '../../src/bitswap/wire/frame-splitter.ts'
import type { Message, ProtocolVersion } from '../../src/bitswap/wire/message.ts'
import { PROTOCOLS } from '../../src/bitswap/wire/protocols.ts'

export const BITSWAP = '/ipfs/bitswap/1.2.0'
export const PATIENT = { timeout: 60_000, interval: 20 }
export const never = new AbortController().signal

/** js-libp2p as it comes, on loopback, stopped when the test ends. */
export async function plainPeer(options: Libp2pOptions<any> = {}) {
  const node = await createLibp2p({
    addresses: { listen: ['/ip4/127.0.0.1/tcp/0'] },
    transports: [tcp()],
    connectionEncrypters: [noise()],
    streamMuxers: [yamux()],
    connectionMonitor: { enabled: false },
    connectionManager: {
      inboundConnectionThreshold: 1000,
      dialTimeout: 60_000,
      addressDialTimeout: 60_000,
      outboundStreamProtocolNegotiationTimeout: 60_000,
    },
    ...options,
    services: { identify: identify(), ...options.services },
  })
  onTestFinished(() => node.stop())
  return node
}

export async function rawBlock(bytes: Uint8Array) {
  return { cid: CID.createV1(0x55, await sha256.digest(bytes)), bytes }
}

export function wantOf(cid: CID, changes = {}) {
  return { cid, type: 'block' as const, priority: 1, cancel: false, sendDontHave: true, ...changes }
}

export function frameOf(parts: Partial<Message>, version: ProtocolVersion = '1.2.0') {
  const message = { wants: [], blocks: [], presences: [], full: false, pendingBytes: 0, ...parts }
  return Buffer.concat(encodeFrame(message, version))
}

export async function closed(stream: MessageStream) {
  if (stream.status === 'open') await once(stream as EventTarget, 'close')
}

/** A Bitswap peer that records what it is sent, and does only what the test makes it do. */
export async function mockPeer(target: string, { protocol = BITSWAP, reads = true } = {}) {
  let wire!: MessageStream
  const muxer = yamux({ maxOutboundStreams: 10_000 })()
  const node = await plainPeer({
    streamMuxers: [
      () => ({
        protocol: muxer.protocol,
        createStreamMuxer(connection) {
          wire = connection
          return muxer.createStreamMuxer(connection)
        },
      }),
    ],
  })
  const messages: Message[] = []
  const inbound: Stream[] = []
  const read = (stream: Stream) => {
    inbound.push(stream)
    if (!reads) return stream.pause()
    const splitter = new FrameSplitter()
    let decoding = Promise.resolve()
    stream.addEventListener('message', ({ data }) => {
      for (const body of splitter.push(data.subarray())) {
        decoding = decoding.then(async () => void messages.push(await decodeMessage(body, PROTOCOLS.get(protocol)!)))
      }
    })
  }
  await node.handle(protocol, read, { maxOutboundStreams: 10_000 })
  const connection = await node.dial(multiaddr(target))
  const open = () => connection.newStream(protocol)
  return {
    node,
    id: node.peerId.toString(),
    connection,
    /** The encrypted connection under the muxer. */
    wire,
    inbound,
    messages,
    open,
    wanted: () => messages.flatMap(({ wants }) => wants.filter(({ cancel }) => !cancel).map(({ cid }) => `${cid}`)),
    blocks: () => messages.flatMap(({ blocks }) => blocks),
    /** Sends one message on a stream of its own, as Kubo does. */
    async send(parts: Partial<Message>) {
      const stream = await open()
      stream.send(frameOf(parts, PROTOCOLS.get(protocol)))
      await stream.close()
    },
  }
}
