import { once } from 'node:events'
import type { Socket } from 'node:net'
import { buffer, text } from 'node:stream/consumers'
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest'
import { MiB } from '../../src/common/text/units.ts'
import { FIRST, patiently, SECOND, signal } from '../names/support.ts'
import { seededBytes, sha256Hex } from '../support/bytes.ts'
import { startDaemon, type TestDaemon } from '../support/daemon.ts'
import { multibase, peersOn, publish, subscribe } from '../support/subscriber.ts'
import { tunnelTo } from '../support/tcp-service.ts'

const config = {
  'Pubsub.Enabled': true,
  'Ipns.UsePubsub': true,
  'Experimental.Libp2pStreamMounting': true,
  'Routing.Type': 'none',
}
let a: TestDaemon
let b: TestDaemon

beforeAll(async () => {
  ;[a, b] = await Promise.all([startDaemon({ config }), startDaemon({ config })])
  await a.connect(b.address)
})
afterAll(() => Promise.all([a.stop(), b.stop()]))

async function another(settings = {}) {
  const daemon = await startDaemon({ config: settings })
  onTestFinished(() => daemon.stop())
  return daemon
}

test('all is off until configured, and the error names the setting', async () => {
  const plain = await another()
  await expect(plain.json('pubsub/ls')).rejects.toThrow('Pubsub.Enabled')
  await expect(plain.json('name/pubsub/subs')).rejects.toThrow('Ipns.UsePubsub')
  await expect(plain.json('p2p/ls')).rejects.toThrow('Experimental.Libp2pStreamMounting')
  expect(plain.node.network!.libp2p.getProtocols().join()).not.toMatch(/sub|fetch/)
})

describe('pubsub', () => {
  test('every subscriber gets every message in order, and the topic is left with the last', async () => {
    const topic = 'news/é\n'
    const subscribers = [await subscribe(a, topic), await subscribe(b, topic), await subscribe(b, topic)]
    await expect.poll(() => peersOn(a, topic), patiently).toEqual([b.peerId])
    const sent = ['', 'one', 'one', seededBytes('large', MiB - 4096)]
    for (const data of sent) expect((await publish(a, topic, data)).status).toBe(200)
    for (const { messages } of subscribers) {
      await expect.poll(() => messages.length, patiently).toBe(sent.length)
      expect(messages).toMatchObject(
        sent.map((data) => ({ from: a.peerId, data: multibase(data), topicIDs: [multibase(topic)] })),
      )
    }
    expect(await (await publish(a, topic, Buffer.alloc(MiB))).text()).toContain('the message is larger than')

    subscribers[1]!.leave()
    await publish(a, topic, 'more')
    await expect.poll(() => subscribers[2]!.messages.length, patiently).toBe(sent.length + 1)
    subscribers[2]!.leave()
    await expect.poll(() => peersOn(a, topic), patiently).toEqual([])
  })

  test('a subscriber that stops reading is told that it lost messages', async () => {
    const messages = a.node.topics!.subscribe('stalled', signal)
    await messages.next()
    for (let count = 0; count < 18; count++) await a.node.topics!.publish('stalled', Buffer.alloc(1_000_000))
    await expect(Array.fromAsync(messages)).rejects.toThrow('fell 16 MiB behind')
    expect(a.node.topics!.list()).not.toContain('stalled')
  })

  test('subscribers that share only a DHT server find each other', async () => {
    const [hub, left, right] = [
      await another(),
      await another({ 'Pubsub.Enabled': true }),
      await another({ 'Pubsub.Enabled': true }),
    ]
    for (const node of [left, right]) {
      await node.connect(hub.address)
      await subscribe(node, 'meet')
    }
    await expect.poll(() => peersOn(left, 'meet'), patiently).toEqual([right.peerId])
  })

  test('with no DHT, a name is fetched from its topic, and an update replaces what is cached', async () => {
    await a.json('name/publish', { arg: FIRST, resolve: false, ttl: '1h' })
    const resolve = () => b.json('name/resolve', { arg: a.peerId! }).catch(String)
    await expect.poll(resolve, patiently).toEqual({ Path: FIRST })
    await a.json('name/publish', { arg: SECOND, resolve: false })
    await expect.poll(resolve, patiently).toEqual({ Path: SECOND })
    expect(await b.json('name/pubsub/cancel', { arg: a.peerId! })).toEqual({ Canceled: true })
    expect(await b.json('name/pubsub/subs')).toEqual({ Strings: null })
  })
})

describe('p2p', () => {
  const noneOpen = () => expect.poll(() => [a, b].flatMap(({ node }) => node.tunnels!.tunnels()), patiently).toEqual([])

  test('a service can answer after the client has finished sending, and learns who called', async () => {
    const answer = async (socket: Socket) =>
      socket.end(`got ${await text(socket.iterator({ destroyOnReturn: false }))}`)
    const { open } = await tunnelTo(answer, a, b, { 'report-peer-id': true })
    const replies = await Promise.all(Array.from({ length: 80 }, (_, index) => text(open().end(`#${index}`))))
    expect(replies).toEqual(replies.map((_, index) => `got ${b.peerId}\n#${index}`))
    await noneOpen()
  })

  test('a reader that waits holds the sender back, and then gets every byte', async () => {
    const data = seededBytes('tunnel', 64 * MiB)
    const sending = Promise.withResolvers<Socket>()
    const { open } = await tunnelTo((socket) => sending.resolve(socket.resume().end(data)), a, b)
    const client = open().end()
    const sender = await sending.promise
    const streams = () => b.node.network!.libp2p.getConnections().flatMap((connection) => connection.streams)
    const held = () => Math.max(...streams().map(({ readBufferLength }) => readBufferLength))
    await expect.poll(held, patiently).toBeGreaterThan(MiB)
    expect(sender.writableFinished).toBe(false)
    expect(sha256Hex(await buffer(client))).toBe(sha256Hex(data))
    await noneOpen()
  })

  test('a failure at the far end reaches the client as a reset, not as a clean end', async () => {
    const { open, service } = await tunnelTo((socket) => socket.write('hello'), a, b)
    const client = open()
    await once(client, 'data')
    const failure = once(client, 'error')
    await a.values('p2p/stream/close', { arg: (await a.json('p2p/stream/ls')).Streams[0].HandlerID })
    expect(await failure).toMatchObject([{ code: 'ECONNRESET' }])
    service.close()
    await expect(text(open())).rejects.toThrow('ECONNRESET')
    await noneOpen()
  })

  test('a taken port and a protocol of the node are refused; closing frees the port', async () => {
    const { protocol, entrance, open } = await tunnelTo((socket) => socket.end(), a, b)
    await expect(b.json('p2p/forward', { arg: ['/x/other', entrance, `/p2p/${a.peerId}`] })).rejects.toThrow('in use')
    const takeover = { arg: ['/ipfs/bitswap/1.2.0', entrance], 'allow-custom-protocol': true }
    await expect(a.json('p2p/listen', takeover)).rejects.toThrow('already registered')
    expect(await b.json('p2p/close', { protocol, 'listen-address': entrance })).toBe(1)
    await expect(text(open())).rejects.toThrow('ECONNREFUSED')
  })

  test('a listener in the foreground ends with its command', async () => {
    const leaving = new AbortController()
    await a.rpc(
      'p2p/listen',
      { arg: ['/x/brief', '/ip4/127.0.0.1/tcp/9'], foreground: true },
      { signal: leaving.signal },
    )
    const protocols = () => a.node.network!.libp2p.getProtocols()
    expect(protocols()).toContain('/x/brief')
    leaving.abort()
    await expect.poll(protocols, patiently).not.toContain('/x/brief')
  })
})
