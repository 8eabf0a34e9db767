import type { Stream } from '@libp2p/interface'
import { yamux } from '@libp2p/yamux'
import { expect, test } from 'vitest'
import { STREAM_WINDOW_BYTES } from '../../src/defaults/transport.ts'
import { muxer } from '../../src/net/transport/muxer.ts'
import { connectionStack } from '../../src/net/transport/stack.ts'
import { FIRST_WINDOW_BYTES } from '../../src/net/transport/yamux-internals.ts'
import { BITSWAP, PATIENT, plainPeer } from './support.ts'

const DEFAULT_REPLY_BYTES = FIRST_WINDOW_BYTES + 40

function watched(factory: any, onMade: (made: any) => void) {
  return () => ({
    protocol: factory.protocol,
    createStreamMuxer(connection: unknown) {
      const made = factory.createStreamMuxer(connection)
      onMade(made)
      return made
    },
  })
}

/** Has a peer send one reply and then open a stream, and gives the stream after that, of which we have seen nothing. */
async function unseenStreamAfter({ protocol = BITSWAP, replyBytes = DEFAULT_REPLY_BYTES, roundTripMs = 60_000 } = {}) {
  const muxers: any = {}
  const receiver = await plainPeer({
    ...connectionStack(),
    streamMuxers: [watched(muxer()(), (made) => (muxers.ours = Object.assign(made, { getRTT: () => roundTripMs })))],
  })
  const sender = await plainPeer({ streamMuxers: [watched(yamux()(), (made) => (muxers.theirs = made))] })
  const { promise: replied, resolve } = Promise.withResolvers<unknown>()
  await receiver.handle(protocol, async (stream: Stream) => resolve(await Array.fromAsync(stream)))
  const connection = await sender.dial(receiver.getMultiaddrs())
  const reply = await connection.newStream(protocol)
  reply.send(Buffer.alloc(replyBytes))
  await reply.close()
  await replied

  const [, unseen] = [muxers.theirs.onCreateStream(), muxers.theirs.onCreateStream()].map((stream, index) => {
    if (index === 1) stream.sendWindowUpdate = () => {}
    muxers.theirs.streams.push(stream)
    return stream
  })
  // The first ping may be one that was under way already.
  await muxers.theirs.ping()
  await muxers.theirs.ping()
  return { unseen, ours: muxers.ours, connection }
}

test.each([DEFAULT_REPLY_BYTES, 4 * FIRST_WINDOW_BYTES + 40])(
  'after a reply of %d bytes on a stream of its own, the next fits without a round trip',
  async (replyBytes) => {
    const { unseen } = await unseenStreamAfter({ replyBytes })
    expect(unseen.sendWindowCapacity).toBeGreaterThanOrEqual(replyBytes)
  },
)

test.each([
  ['a small reply', { replyBytes: 1000 }],
  ['another protocol', { protocol: '/other' }],
  ['a short link', { roundTripMs: 1 }],
])('nothing is offered after %s', async (_name, options) => {
  const { unseen } = await unseenStreamAfter(options)
  expect(unseen.sendWindowCapacity).toBe(FIRST_WINDOW_BYTES)
})

test('the credit counts towards the window, so a peer that uses all it was given stays connected', async () => {
  const { unseen, ours, connection } = await unseenStreamAfter({ replyBytes: 4 * FIRST_WINDOW_BYTES })
  const { promise: paused, resolve } = Promise.withResolvers<Stream>()
  ours.safeDispatchEvent = (_type: string, { detail }: { detail: Stream }) => {
    detail.pause()
    resolve(detail)
  }
  unseen.send(Buffer.alloc(2 * STREAM_WINDOW_BYTES))
  const sink = await paused
  await expect.poll(() => sink.readBufferLength, PATIENT).toBeGreaterThan(FIRST_WINDOW_BYTES * 4)
  await ours.ping()
  expect(connection.status).toBe('open')
})
