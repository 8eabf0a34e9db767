import { gzipSync } from 'node:zlib'
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest'
import { KiB } from '../../src/common/text/units.ts'
import { fileNameOf, shownUrl } from '../../src/common/web/urls.ts'
import { seededBytes } from '../support/bytes.ts'
import { startDaemon, type TestDaemon } from '../support/daemon.ts'
import { startRangeServer } from '../support/range-server.ts'

type Site = Awaited<ReturnType<typeof startRangeServer>>

let daemon: TestDaemon
beforeAll(async () => {
  daemon = await startDaemon({ config: { 'Experimental.UrlstoreEnabled': true } })
})
afterAll(() => daemon.stop())

async function siteWith(seed: string, size = 40 * KiB) {
  const site = await startRangeServer(seededBytes(seed, size))
  onTestFinished(site.stop)
  return site
}

/** As a command line sends it, in blocks of 4 KiB. */
async function addNoCopy(site: Site, node = daemon) {
  const url = `http://me:s%40cret@${site.host}/file?token=t0ken`
  const head = `--b\r\nContent-Disposition: form-data; name="file"; filename="f"\r\nAbspath-Encoded: ${encodeURIComponent(url)}\r\n\r\n`
  const body = Buffer.concat([Buffer.from(head), site.content, Buffer.from('\r\n--b--\r\n')])
  const headers = { 'content-type': 'multipart/form-data; boundary=b' }
  const reply: any = await (await node.rpc('add', { nocopy: true, chunker: 'size-4096' }, { body, headers })).json()
  if (!reply.Hash) throw new Error(reply.Message)
  return reply.Hash as string
}

const rowsOf = async (site: Site, route: string, query = {}) =>
  (await daemon.values(`filestore/${route}`, { 'file-order': true, ...query })).filter((row) =>
    row.FilePath.includes(`${site.host}/`),
  )

const cat = async (cid: string, node = daemon, query = {}) =>
  Buffer.from(await (await node.rpc('cat', { arg: cid, ...query })).arrayBuffer())

test('add URL follows redirects, keeps a password from other hosts, and names the file', async () => {
  const [first, second] = [await siteWith('first'), await siteWith('second')]
  first.answer = (request, response) =>
    response.writeHead(302, { location: request.url === '/next' ? `http://${second.host}/last` : '/next' }).end()
  second.answer = (_, response) => response.writeHead(200, { 'content-encoding': 'gzip' }).end(gzipSync(second.content))
  const output = await daemon.cli(['add', `http://me:pass@${first.host}/a%20b.txt?x=1`])
  expect(output).toBe(`added ${await daemon.add(second.content, { 'only-hash': true })} a b.txt`)
  expect([...first.requests, ...second.requests].map(({ headers }) => headers.authorization)).toEqual([
    `Basic ${btoa('me:pass')}`,
    `Basic ${btoa('me:pass')}`,
    undefined,
  ])
})

test.each<[string, Site['answer']]>([
  ['the server answered 404 Not Found', (_, response) => response.writeHead(404).end('not this')],
  [
    'it redirects to ftp://127.0.0.1/x, which is not http or https',
    (_, response) => response.writeHead(302, { location: 'ftp://me:pass@127.0.0.1/x' }).end(),
  ],
  [
    'the server broke off its answer',
    (_, response) => response.writeHead(200, { 'content-length': 9 }).write('half', () => response.destroy()),
  ],
])('add URL fails when %s', async (reason, answer) => {
  const site = Object.assign(await siteWith('failing'), { answer })
  const { code, stdout, stderr } = await daemon.tryCli(['add', `http://me:pass@${site.host}/file`])
  expect({ code, stdout }).toEqual({ code: 1, stdout: '' })
  expect(stderr).toContain(`cannot fetch http://${site.host}/file: ${reason}`)
})

test('add names no password of a URL that it cannot read', async () => {
  const { stderr } = await daemon.tryCli(['add', 'ftp://me:pass@127.0.0.1/file'])
  expect(stderr).toBe('Error: cannot fetch ftp://127.0.0.1/file: only http and https URLs can be read\n')
})

test('who wants one block at a time is read ahead for, but a second read and a check ask the server', async () => {
  const site = await siteWith('one by one', 256 * KiB)
  const cid = await addNoCopy(site)
  const blockAt = (index: number) => cat(cid, daemon, { offset: index * 4 * KiB, length: 4 * KiB, offline: true })
  const rows = await rowsOf(site, 'ls')
  site.requests.length = 0
  const blocks = []
  for (let index = 0; index < 40; index++) blocks.push(await blockAt(index))
  expect(Buffer.concat(blocks).equals(site.content.subarray(0, 160 * KiB))).toBe(true)
  expect(site.requests.length).toBeLessThan(15)

  site.content = seededBytes('other', 256 * KiB)
  expect(await daemon.json('filestore/verify', { arg: rows[41].Key['/'] })).toMatchObject({ Status: 12 })
  for (const index of [39, 38]) expect(`${await blockAt(index)}`).toContain('has changed')
  expect(daemon.logLines.filter((line) => JSON.stringify(line).includes(`${site.host}/`))).toHaveLength(1)
})

test('a page that stands in for the file costs no reference', async () => {
  const site = await siteWith('maintenance')
  await addNoCopy(site)
  site.answer = (_, response) => response.end('Back soon')
  const arg = (await rowsOf(site, 'ls')).map((row) => row.Key['/'])[0]
  expect(await daemon.json('filestore/verify', { arg, 'remove-bad-blocks': true })).toMatchObject({ Status: 10 })
  expect(await rowsOf(site, 'ls')).toHaveLength(10)
})

test('only references are kept, and a peer gets the file through few range requests', async () => {
  const site = await siteWith('large', 400 * KiB)
  const before = (await daemon.json('repo/stat')).PlainSize
  const cid = await daemon.cli(['add', '-Q', '--nocopy', '-s', 'size-4096', `http://me:s%40cret@${site.host}/file`])
  expect(cid).toBe(await daemon.add(site.content, { 'raw-leaves': true, chunker: 'size-4096', 'only-hash': true }))
  expect((await daemon.json('repo/stat')).PlainSize - before).toBeLessThan(10 * KiB)

  const peer = await startDaemon()
  onTestFinished(() => peer.stop())
  await peer.connect(daemon.address)
  // A round trip, during which neighbours gather.
  site.answer = (request, response) => setTimeout(() => site.serve(request, response), 30)
  for (const node of [daemon, peer]) {
    site.requests.length = 0
    expect((await cat(cid, node)).equals(site.content)).toBe(true)
    expect(site.requests.length).toBeLessThan(50)
    expect(new Set(site.requests.map(({ url, headers }) => `${url} ${headers.authorization}`))).toEqual(
      new Set([`/file Basic ${btoa('me:s@cret')}`]),
    )
  }
  await expect(addNoCopy(site, peer)).rejects.toThrow('Experimental.UrlstoreEnabled')

  site.answer = (request, response) => site.serve(request, response, 3000)
  expect(await cat(cid, daemon, { offset: 5000, length: 9000 })).toEqual(
    Buffer.from(site.content.subarray(5000, 14_000)),
  )
})

test.each<[string, (site: Site) => unknown, number, string]>([
  ['ignores ranges', (site) => (site.answer = (_, response) => response.end(site.content)), 10, 'ignores range'],
  [
    'sends another range',
    (site) => (site.answer = (_, response) => response.writeHead(206, { 'content-range': 'bytes 1-1/9' }).end('x')),
    10,
    'another range',
  ],
  [
    'redirects',
    (site) => (site.answer = (_, response) => response.writeHead(302, { location: '/other?key=t0ken' }).end()),
    10,
    '/other?key=***, which is not followed',
  ],
  ['has changed the file', (site) => (site.content = seededBytes('other', 40 * KiB)), 12, 'has changed'],
  ['has emptied the file', (site) => (site.content = new Uint8Array()), 12, 'has changed'],
  ['has lost the file', (site) => (site.answer = (_, response) => response.writeHead(404).end()), 11, '404'],
  ['is down', (site) => site.stop(), 10, 'ECONNREFUSED'],
])('a server that %s gives a status, no byte and no credentials', async (name, spoil, Status, reason) => {
  const site = await siteWith(name)
  const cid = await addNoCopy(site)
  const last = (await rowsOf(site, 'ls')).at(-1)
  expect(last).toMatchObject({ FilePath: `http://${site.host}/file?token=***`, Offset: 36 * KiB, Size: 4 * KiB })

  spoil(site)
  const verify = (query = {}) => daemon.json('filestore/verify', { arg: last.Key['/'], ...query })
  const row = await verify()
  expect(row).toMatchObject({ Status, ErrorMsg: expect.stringContaining(reason) })
  const failure = `${await cat(cid, daemon, { offset: 36 * KiB, offline: true })}`
  expect(JSON.parse(failure).Message).toContain(reason)
  expect(JSON.stringify([row, failure, daemon.logLines])).not.toMatch(/cret|t0ken/)
  expect(site.requests.filter(({ url }) => !url?.startsWith('/file'))).toEqual([])

  await verify({ 'remove-bad-blocks': true })
  expect(await rowsOf(site, 'ls')).toHaveLength(Status === 10 ? 10 : 9)
})

test('a URL that could not be read back is refused, and leaves no reference', async () => {
  const site = await siteWith('no ranges')
  site.answer = (_, response) => response.end(site.content)
  await expect(addNoCopy(site)).rejects.toThrow(
    `cannot add a URL without a copy: http://${site.host}/file?token=***: the server ignores range requests`,
  )
  expect(await rowsOf(site, 'ls')).toEqual([])
})

test('add --fscache stores no copy of what the filestore has', async () => {
  const site = await siteWith('cached')
  await addNoCopy(site)
  const query = { 'raw-leaves': true, chunker: 'size-4096' }
  const dups = async () => (await daemon.values('filestore/dups')).length
  await daemon.add(site.content, { ...query, fscache: true })
  expect(await dups()).toBe(0)
  await daemon.add(site.content, query)
  expect(await dups()).toBe(10)
})

test.each([
  ['https://token@host.test:8/a/b?k=v&bare&cGFk==#part', 'https://host.test:8/a/b?k=***&***&***', 'b'],
  ['http://me:pass@host.test?secret', 'http://host.test/?***', 'host.test'],
  ['http://host.test/100%/', 'http://host.test/100%/', '100%'],
  ['http://host.test/a%2F..', 'http://host.test/a%2F..', 'a'],
])('how %s is shown and named', (url, shown, name) => {
  expect([shownUrl(url), fileNameOf(new URL(url))]).toEqual([shown, name])
})
