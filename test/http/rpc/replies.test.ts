import { once } from 'node:events'
import { buffer, text } from 'node:stream/consumers'
import { create } from 'kubo-rpc-client'
import { afterAll, beforeAll, describe, expect, test } from 'vitest'
import { maxApiHeadBytes } from '../../../src/defaults/api.ts'
import { collectBytes, seededBytes } from '../../support/bytes.ts'
import { addFileWithHole } from '../../support/content.ts'
import { startDaemon, type TestDaemon, uploadOf } from '../../support/daemon.ts'
import { closingBoundary, filePart, httpChunk, openSocket, send, uploadHead } from '../../support/raw-http.ts'

let daemon: TestDaemon
let holed: { cid: string; missing: string }
beforeAll(async () => {
  daemon = await startDaemon()
  holed = await addFileWithHole(daemon)
})
afterAll(() => daemon.stop())

describe('a request that barter cannot honour', () => {
  test.each([
    ['update/check', {}, 404, 'barter has no route /api/v0/update/check'],
    ['pin', {}, 404, 'no route /api/v0/pin'],
    ['init', {}, 404, 'no route /api/v0/init'],
    ['key/export', { arg: 'self' }, 404, 'no route /api/v0/key/export'],
    ['constructor', {}, 404, 'no route'],
    ['cat', { arg: 'x', offset: 'far' }, 400, 'option "offset" takes a whole number, not "far"'],
    ['cat', { arg: 'x', offset: ['1', '2'] }, 400, 'option "offset" was given more than once'],
    ['cat', {}, 400, 'argument "ipfs-path" is required'],
    ['add', {}, 400, "file argument 'path' is required"],
    ['version', { timeout: 'soon' }, 400, '"soon" is not a duration'],
    ['version', { encoding: 'xml' }, 400, 'invalid encoding: xml'],
    ['version', { 'cid-base': 'base33' }, 500, 'unsupported multibase encoding: base33'],
  ])('%s %j is refused by name', async (route, query, status, message) => {
    const response = await daemon.rpc(route, query)
    expect([response.status, await response.text()]).toEqual([status, expect.stringContaining(message)])
  })
})

test('what a command does not have is ignored, and named in every reply and once in the log', async () => {
  const cid = await daemon.add('whole')
  for (const _ of [1, 2]) {
    const response = await daemon.rpc('block/stat', { arg: [cid, 'extra'], lenght: 1, 'é\r\nX: y': 1 })
    expect(await response.json()).toMatchObject({ Key: cid })
    expect(response.headers.get('x-ignored-options')).toBe('lenght, %C3%A9%0D%0AX%3A%20y, arg')
  }
  expect(daemon.logLines.filter((line) => line.includes('"option":"lenght"'))).toHaveLength(1)
  expect((await daemon.rpc('block/stat', { arg: cid })).headers.has('x-ignored-options')).toBe(false)
})

test('a request head is taken up to its limit, and refused past it', async () => {
  const padded = (bytes: number) => send(`${daemon.apiUrl}/api/v0/version?headers=${'a'.repeat(bytes)}`)
  expect((await padded(maxApiHeadBytes - 1000)).status).toBe(200)
  expect((await padded(maxApiHeadBytes)).status).toBe(431)
})

test('an argument may be the last segment of the path, or come in the body', async () => {
  const cid = await daemon.add('twice ')
  expect(await (await daemon.rpc(`cat/${cid}`)).text()).toBe('twice ')
  const body = uploadOf({ stdin: `\ufeff${cid}\r\n\r\n${cid}\r\n` })
  expect(await (await daemon.rpc('cat', {}, { body })).text()).toBe('twice twice ')
})

test('a block that nobody has ends at the timeout, in an error that names it', async () => {
  const response = await daemon.rpc('cat', { arg: holed.missing, timeout: '200ms' })
  expect(response.status).toBe(500)
  expect(await response.json()).toEqual({
    Message: expect.stringMatching(new RegExp(`${holed.missing}.*peer.*context deadline exceeded`)),
    Code: 0,
    Type: 'error',
  })
})

test('a caller that leaves takes its wants with it', async () => {
  const leaving = new AbortController()
  const reply = daemon.rpc('cat', { arg: holed.missing }, { signal: leaving.signal })
  const wants = () => daemon.node.requireNetwork().exchange.wantlist().length
  await expect.poll(wants, { timeout: 30_000 }).toBe(1)
  leaving.abort()
  await expect(reply).rejects.toThrow()
  await expect.poll(wants, { timeout: 30_000 }).toBe(0)
})

describe('a failure after the reply has begun', () => {
  const url = () => `${daemon.apiUrl}/api/v0/cat?arg=${holed.cid}&timeout=1s`

  test.concurrent.for(['keep-alive', 'close'])('fails fetch with Connection: %s', async (connection, { expect }) => {
    const response = await fetch(url(), { method: 'POST', headers: { connection } })
    expect(response.status).toBe(200)
    await expect(response.arrayBuffer()).rejects.toThrow()
    expect(daemon.logLines.join('')).toContain(holed.missing)
  })

  test.concurrent('fails kubo-rpc-client', async ({ expect }) => {
    await expect(collectBytes(create(daemon.apiUrl).cat(holed.cid, { timeout: 1000 }))).rejects.toThrow()
  })

  test.concurrent('is told in the trailer to a client that reads trailers', async ({ expect }) => {
    const { trailers } = await send(url(), { headers: { TE: 'trailers' } })
    expect(trailers['x-stream-error']).toContain(holed.missing)
  })

  test.concurrent('is not left to a trailer that a proxy may drop', async ({ expect }) => {
    const headers = { 'User-Agent': 'go-ipfs-cmds/http', 'X-Forwarded-For': '127.0.0.1' }
    await expect(send(url(), { headers })).rejects.toThrow('aborted')
  })
})

describe('an upload', () => {
  const pins = async () => JSON.stringify(await daemon.values('pin/ls', { type: 'recursive' }))

  test('without its closing boundary pins nothing', async () => {
    const before = await pins()
    const body = Buffer.concat([filePart('whole', 'the first file'), filePart('cut', 'the second')])
    const socket = await openSocket(daemon.apiUrl)
    socket.write(Buffer.concat([Buffer.from(uploadHead('add?wrap-with-directory', body.length)), body]))
    expect(await text(socket)).toContain('the upload was cut off')
    expect(await pins()).toBe(before)
  })

  test('whose connection breaks pins nothing', async () => {
    const before = await pins()
    const socket = await openSocket(daemon.apiUrl)
    socket.write(uploadHead('add?progress', undefined, 'keep-alive'))
    socket.write(httpChunk(filePart('cut', seededBytes('cut', 2_000_000))))
    // Progress shows that the daemon is in the middle of the file.
    expect(String(await once(socket, 'data'))).toContain('200 OK')
    daemon.node.logs.setLevel('api', 'debug')
    socket.destroy()
    await expect.poll(() => daemon.logLines.join(''), { timeout: 30_000 }).toMatch(/"add".*command cancelled/)
    expect(await pins()).toBe(before)
  })

  test.each([
    ['a stated length', false],
    ['chunks, asking for progress', true],
  ])('in %s is answered in full to a client that reads only after sending', async (_, chunked) => {
    // Long names make the reply larger than the sockets' buffers and the daemon's memory for it.
    const folder = 'n'.repeat(3000)
    const parts = Array.from({ length: 3000 }, (_, index) => filePart(`${folder}%2F${index}`, 'x'))
    const body = Buffer.concat([...parts, Buffer.from(closingBoundary)])
    const socket = await openSocket(daemon.apiUrl)
    socket.write(
      chunked
        ? uploadHead('add?only-hash&progress', undefined, 'keep-alive')
        : uploadHead('add?only-hash', body.length),
    )
    await new Promise((sent) =>
      socket.write(chunked ? Buffer.concat([httpChunk(body), httpChunk(Buffer.alloc(0))]) : body, sent),
    )
    const chunks: Buffer[] = []
    for await (const chunk of socket) {
      chunks.push(chunk)
      if (String(Buffer.concat(chunks.slice(-2))).endsWith('\r\n0\r\n\r\n')) break
    }
    expect(
      String(Buffer.concat(chunks))
        .replace(/\r\n[\da-f]+\r\n/g, '')
        .match(/"Hash"/g),
    ).toHaveLength(3000 + 1)
  })

  test('that is refused gets its reason, though the client reads only after sending', async () => {
    const body = Buffer.concat([filePart('big', Buffer.alloc(32 * 1024 * 1024)), Buffer.from(closingBoundary)])
    const socket = await openSocket(daemon.apiUrl)
    socket.write(uploadHead('add?chunker=nonsense', body.length))
    await new Promise((sent) => socket.write(body, sent))
    expect(String(await buffer(socket))).toMatch(/^HTTP\/1.1 500 .*nonsense/s)
  })

  test('that stalls ends at the timeout', async () => {
    const socket = await openSocket(daemon.apiUrl)
    socket.write(uploadHead('add?timeout=100ms', 1000) + filePart('slow', 'only this'))
    expect(String(await once(socket, 'data'))).toMatch(/^HTTP\/1.1 500 .*context deadline exceeded/s)
  })
})

test('a body that the command does not read holds back none of an endless reply', async () => {
  const leaving = new AbortController()
  const body = uploadOf({ unread: Buffer.alloc(4_000_000) })
  expect((await daemon.rpc('log/tail', {}, { body, signal: leaving.signal })).status).toBe(200)
  leaving.abort()
})

test('log level changes what log tail shows', async () => {
  const leaving = new AbortController()
  const tail = await daemon.rpc('log/tail', {}, { signal: leaving.signal })
  await daemon.json('log/level', { arg: ['api', 'debug'] })
  expect(await daemon.json('log/level', { arg: 'api' })).toEqual({ Levels: { api: 'debug' } })
  const { value } = await tail.body!.getReader().read()
  expect(JSON.parse(Buffer.from(value!).toString().split('\n')[0]!)).toMatchObject({ level: 'debug', subsystem: 'api' })
  leaving.abort()
})
