import { once } from 'node:events'
import { text } from 'node:stream/consumers'
import { afterAll, beforeAll, expect, test } from 'vitest'
import { seededBytes } from '../support/bytes.ts'
import { startDaemon, type TestDaemon, uploadOf } from '../support/daemon.ts'
import { closingBoundary, filePart, openSocket, uploadHead } from '../support/raw-http.ts'

let daemon: TestDaemon
let folder: string
beforeAll(async () => {
  daemon = await startDaemon({ online: false })
  folder = (await daemon.json('add', {}, uploadOf({ 'd/': '', 'd/é': 'acute', 'd/日本': 'kanji' }))).Hash
})
afterAll(() => daemon.stop())

/** One connection, on which each request is sent when the last has been answered. */
async function connection() {
  const socket = await openSocket(daemon.apiUrl)
  let heard = ''
  socket.on('data', (chunk) => {
    heard += chunk
  })
  const ask = async (request: string | Buffer) => {
    heard = ''
    socket.write(request)
    await expect.poll(() => heard, { timeout: 30_000, interval: 5 }).toMatch(/\r\n0\r\n(.+\r\n)?\r\n$|^HTTP\/1.1 4/)
    return heard
  }
  return { socket, ask }
}

const post = (target: string) => `POST /api/v0/${target} HTTP/1.1\r\nHost: 127.0.0.1\r\n\r\n`

test('raw UTF-8 is taken in any request of a connection', async () => {
  const { ask, socket } = await connection()
  for (const [name, content] of [
    ['%C3%A9', 'acute'],
    ['日本', 'kanji'],
    ['%C3%A9', 'acute'],
    ['é', 'acute'],
    ['日本', 'kanji'],
  ]) {
    expect(await ask(post(`cat?arg=${folder}/${name}`))).toContain(content)
  }
  await once(socket.end(), 'close')
})

test('the body that follows such a URL arrives unchanged', async () => {
  const content = seededBytes('raw', 3_000_000)
  const body = Buffer.concat([filePart('file', content), Buffer.from(closingBoundary)])
  const { ask } = await connection()
  const reply = await ask(Buffer.concat([Buffer.from(uploadHead('add?pin-name=é', body.length, 'keep-alive')), body]))
  const cid = await daemon.add(content, { 'only-hash': true })
  expect(reply).toContain(cid)
  expect((await daemon.json('pin/ls', { arg: cid, names: true })).Keys[cid].Name).toBe('é')
})

test.each(['cat?arg=\x01', 'cat?arg=é\x01', 'cat?arg=é é'])('%j is still a bad request', async (target) => {
  const { ask, socket } = await connection()
  const closed = once(socket, 'close')
  expect(await ask(post(target))).toMatch(/^HTTP\/1.1 400/)
  await closed
})

test('raw UTF-8 behind another request in one packet is refused with advice', async () => {
  const { ask } = await connection()
  expect(await ask(post('version') + post('cat?arg=é'))).toMatch(/^HTTP\/1.1 400.*percent-encode/s)
})

test('a whole URL is taken for a path, and doubled slashes are redirected', async () => {
  const { ask } = await connection()
  expect(await ask(post(`cat?arg=${folder}/é`).replace('/api', `${daemon.apiUrl}/api`))).toContain('acute')
  for (const path of ['//api/v0/cat', '/api/v0//cat']) {
    const reply = await fetch(`${daemon.apiUrl}${path}?arg=${folder}/é`, { method: 'POST' })
    expect([reply.redirected, await reply.text()]).toEqual([true, 'acute'])
  }
})

test('the largest 64-bit number stands for no limit', async () => {
  const reply = await daemon.rpc('cat', { arg: `${folder}/é`, offset: 1, length: '9223372036854775807' })
  expect(await reply.text()).toBe('cute')
})

test('no reply is written into the middle of another', async () => {
  const socket = await openSocket(daemon.apiUrl)
  socket.write(post('log/tail') + post('no/such/route'))
  let lines = 0
  const logALine = () => daemon.rpc('version', { [`unknown-${lines++}`]: true })
  await expect.poll(() => logALine().then(() => socket.readableLength), { timeout: 30_000 }).toBeGreaterThan(0)
  // By its end, the second request has been answered too, and waits its turn.
  await daemon.rpc('no/such/route')
  socket.write(post(`cat?arg=${folder}/é`))
  expect((await text(socket)).match(/^HTTP\/1.1 \d+/gm)).toEqual(['HTTP/1.1 200'])
})
