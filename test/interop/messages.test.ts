import { buffer } from 'node:stream/consumers'
import { create } from 'kubo-rpc-client'
import { afterAll, beforeAll, expect, test } from 'vitest'
import { MiB } from '../../src/common/text/units.ts'
import { FIRST, patiently, SECOND } from '../names/support.ts'
import { seededBytes, sha256Hex } from '../support/bytes.ts'
import { multibase, peersOn, publish, subscribe } from '../support/subscriber.ts'
import { tunnelTo } from '../support/tcp-service.ts'
import { type Pair, startPair } from './support/compare.ts'

let pair: Pair

beforeAll(async () => {
  pair = await startPair({
    'Pubsub.Enabled': true,
    'Ipns.UsePubsub': true,
    'Experimental.Libp2pStreamMounting': true,
    'Routing.Type': 'none',
  })
  await pair.barter.connect(pair.kubo.address)
})
afterAll(() => pair.stop())

const directions = [
  ['barter', 'kubo'],
  ['kubo', 'barter'],
] as const

test('the commands answer alike', async () => {
  for (const route of ['pubsub/ls', 'name/pubsub/state', 'name/pubsub/subs', 'p2p/ls', 'p2p/stream/ls'])
    await pair.same(route)
  await pair.same('pubsub/peers', { arg: multibase('nobody') })
  await pair.same('pubsub/sub', { arg: 'plain' }, { anyMessage: true })
  await pair.same('name/pubsub/cancel', { arg: pair.kubo.peerId })
  const service = '/ip4/127.0.0.1/tcp/9'
  for (const arg of [
    ['/x/a', service],
    ['/x/a', service],
    ['/a', service],
    ['/x/b', '/ip4/127.0.0.1/tcp/0'],
  ]) {
    await pair.same('p2p/listen', { arg })
  }
  await pair.same('p2p/ls', {}, { vary: ['ListenAddress'] })
  for (const query of [{}, { all: true, protocol: '/x/a' }, { protocol: '/x/b' }])
    await pair.same('p2p/close', query as any)
  await pair.same('p2p/stream/close')
  await pair.sameOutput(['p2p', 'close', '--target-address', service])
})

test.each(directions)('messages go from %s to %s, and both show them alike', async (from, to) => {
  const topic = `from ${from}`
  const [here, there] = [await subscribe(pair[from], topic), await subscribe(pair[to], topic)]
  await expect.poll(() => peersOn(pair[from], topic), patiently).toEqual([pair[to].peerId])
  for (const data of ['one', 'two', '', seededBytes('large', MiB - 4096)]) {
    const count = there.messages.length
    await publish(pair[from], topic, data)
    await expect
      .poll(() => [here, there].map(({ messages }) => messages.length), patiently)
      .toEqual([count + 1, count + 1])
    expect(there.messages.at(-1)).toMatchObject({ from: pair[from].peerId, data: multibase(data) })
  }
  expect(here.messages).toEqual(there.messages)
})

test("Kubo's clients and barter's CLI publish and subscribe", async () => {
  const client = create({ url: pair.barter.apiUrl })
  const heard: string[] = []
  await client.pubsub.subscribe('chat', ({ data }) => void heard.push(Buffer.from(data).toString()))
  await client.pubsub.publish('chat', Buffer.from('client'))
  await pair.ipfsOnBarter(['pubsub', 'pub', 'chat'], { input: 'ipfs' })
  await pair.barter.cli(['pubsub', 'pub', 'chat'], { input: 'barter' })
  await expect.poll(() => heard, patiently).toEqual(['client', 'ipfs', 'barter'])
  expect((await pair.ipfsOnBarter(['pubsub', 'ls'])).stdout).toContain('chat\n')
  await client.pubsub.unsubscribe('chat')
})

test.each(directions)('with no DHT, a name and its update go from %s to %s', async (from, to) => {
  const resolve = async () =>
    (await pair[to].rpc('name/resolve', { arg: pair[from].peerId!, nocache: true, timeout: '3s' })).json()
  for (const Path of [FIRST, SECOND]) {
    await (await pair[from].rpc('name/publish', { arg: Path, resolve: false, 'allow-offline': true })).text()
    await expect.poll(resolve, patiently).toEqual({ Path })
  }
})

test.each(directions)('a TCP service behind %s is reached through %s', async (server, client) => {
  const data = seededBytes('echo', 8 * MiB)
  const echo = await tunnelTo((socket) => socket.pipe(socket), pair[server], pair[client])
  const socket = echo.open()
  socket.write(data)
  // Kubo closes both directions at the first end, so the end comes only after the last byte is back.
  let received = 0
  socket.on('data', (chunk) => {
    received += chunk.length
    if (received === data.length) socket.end()
  })
  expect(sha256Hex(await buffer(socket))).toBe(sha256Hex(data))
})

test.each(directions)('a download from behind %s ends cleanly and whole at %s', async (server, client) => {
  const data = seededBytes('download', MiB)
  const { open } = await tunnelTo((socket) => socket.end(data), pair[server], pair[client])
  for (let round = 0; round < 10; round++) {
    const socket = open()
    expect(sha256Hex(await buffer(socket))).toBe(sha256Hex(data))
    socket.destroy()
  }
})
