import { execFile } from 'node:child_process'
import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { afterAll, beforeAll, expect, test } from 'vitest'
import { seededBytes } from '../../support/bytes.ts'
import { startDaemon, type TestDaemon } from '../../support/daemon.ts'
import { tempFolder } from '../../support/temp.ts'
import { addSite, ask } from './support.ts'

const large = seededBytes('large', 900_000)
const MARKUP = '"><img src=x onerror=alert(1)>'
const oddNames = [MARKUP, 'a+b 100%', '#1?', 'ends in a break\n', 'javascript:alert(1)', 'naïve 文件', '\\host']
let daemon: TestDaemon
let root: string

beforeAll(async () => {
  daemon = await startDaemon({ online: false })
  const odd = Object.fromEntries(oddNames.map((name) => [`odd/${name}`, name]))
  root = `/ipfs/${await addSite(daemon, { 'a.css': 'a {}', large, 'odd/': '', ...odd, 'site/': '', 'site/index.html': '<p>home' })}`
})
afterAll(() => daemon.stop())

test('the daemon writes where its gateway is', () => {
  expect(readFileSync(join(daemon.repoPath, 'gateway'), 'utf8')).toBe(daemon.gatewayUrl)
})

test('a file comes with its type, length, cache headers and CORS, and HEAD with the same headers', async () => {
  const { status, headers, text } = await ask(daemon, `${root}/a.css`)
  expect([status, text]).toEqual([200, 'a {}'])
  expect(headers).toMatchObject({
    'content-type': 'text/css; charset=utf-8',
    'content-length': '4',
    'cache-control': 'public, max-age=29030400, immutable',
    'access-control-allow-origin': '*',
    'x-ipfs-path': `${root}/a.css`,
    etag: `"${await daemon.add('a {}')}"`,
  })
  expect(await ask(daemon, `${root}/a.css`, {}, 'HEAD')).toMatchObject({
    headers: { ...headers, date: expect.any(String) },
    text: '',
  })
})

test.each([
  ['  <!DOCTYPE html><p>', 'text/html'],
  ['<?xml version="1.0"?>\n<svg xmlns="http://www.w3.org/2000/svg"/>', 'image/svg+xml'],
  ['{"a": 1}', 'application/json'],
  ['%PDF-1.7\n', 'application/pdf'],
  ['GIF89a\x01\x00\x01\x00', 'image/gif'],
  ['BM is how this text begins', 'text/plain; charset=utf-8'],
  ['\x02\x03\x04', 'application/octet-stream'],
])('a file without a name that holds %j is %s', async (content, type) => {
  expect((await ask(daemon, `/ipfs/${await daemon.add(content)}`)).headers['content-type']).toBe(type)
})

test('ranges cross blocks, and hold only while If-Range does', async () => {
  const part = await ask(daemon, `${root}/large`, { range: 'bytes=262000-600000' })
  expect([part.status, part.headers['content-range']]).toEqual([206, 'bytes 262000-600000/900000'])
  expect(part.bytes.equals(large.subarray(262_000, 600_001))).toBe(true)
  const resumed = await ask(daemon, `${root}/large`, { range: 'bytes=-10', 'if-range': part.headers.etag })
  expect(resumed.bytes).toEqual(large.subarray(-10))
  expect((await ask(daemon, `${root}/large`, { range: 'bytes=-10', 'if-range': '"other"' })).bytes.equals(large)).toBe(
    true,
  )
})

test.each(['/a.css', '/site/', '/odd/', '?format=raw', '?format=car', '?format=tar'])(
  '%s is not sent again to one who has it',
  async (path) => {
    const { etag } = (await ask(daemon, root + path)).headers
    expect(await ask(daemon, root + path, { 'if-none-match': `"other", ${etag}` })).toMatchObject({
      status: 304,
      headers: { etag },
    })
    expect((await ask(daemon, root + path, { 'if-none-match': '"other"' })).status).toBe(200)
  },
)

test('every name in a listing stays text, and its link leads to its file', async () => {
  const { text, headers } = await ask(daemon, `${root}/odd/`)
  expect([text.includes('<img'), headers['content-security-policy']]).toEqual([
    false,
    expect.stringContaining("default-src 'none'"),
  ])
  const links = [...text.matchAll(/<tr><td><a href="(\.\/[^"]*)"/g)].map(
    ([, href]) => new URL(href!, `${daemon.gatewayUrl}${root}/odd/`),
  )
  const contents = await Promise.all(links.map(async (url) => (await fetch(url)).text()))
  expect(contents.sort()).toEqual(oddNames.toSorted())
})

test('text from a URL stays text in headers and error pages, and an error is never cached', async () => {
  const named = await ask(daemon, `${root}/a.css?download=true&filename=${encodeURIComponent('a"\r\nX-Evil: é')}`)
  expect(named.headers['content-disposition']).toBe(
    `attachment; filename="a___X-Evil: _"; filename*=UTF-8''a%22%0D%0AX-Evil%3A%20%C3%A9`,
  )
  const missing = await ask(daemon, `${root}/${encodeURIComponent(MARKUP)}`, { accept: 'text/html' })
  expect([missing.status, missing.text.includes('<img'), missing.text.includes('no link named')]).toEqual([
    404,
    false,
    true,
  ])
  expect((await ask(daemon, `${root}/a.css`, { range: 'bytes=9-' })).headers['cache-control']).toBeUndefined()
  expect((await ask(daemon, '//host.example/..//%5Chost')).headers.location).toBe('/%5Chost')
})

test('a sharded folder is listed whole, and its index page is found', async () => {
  const names = Array.from({ length: 100 }, (_, index) => `${index}`.padEnd(230, 'x'))
  const files = Object.fromEntries(names.map((name) => [name, 'same']))
  const listing = await ask(daemon, `/ipfs/${await addSite(daemon, files, { 'max-directory-links': 10 })}/`)
  expect(listing.text.match(/href="\.\/\d+x+"/g)).toHaveLength(names.length)
  const site = await addSite(daemon, { ...files, 'index.html': 'home' }, { 'max-directory-links': 10 })
  expect([(await ask(daemon, `/ipfs/${site}/`)).text, (await ask(daemon, `/ipfs/${site}/${names[7]}`)).text]).toEqual([
    'home',
    'same',
  ])
})

test.each([
  ['/ipfs/%zz', {}, 400],
  [`/ipfs/bafkqaaa${'/a'.repeat(5000)}`, {}, 400],
  ['/ipfs/bafkqaaa', { host: 'a/b' }, 400],
  ['/ipfs/bafkqaaa', { accept: 'application/vnd.ipld.unknown' }, 400],
  ['/ipfs/bafkqaaa?format=car&car-order=bfs', {}, 400],
  ['/ipns/not_a_name', {}, 400],
  ['/api/v0/id', {}, 404],
])('request %# is refused in one line', async (path, headers, status) => {
  expect(await ask(daemon, path, headers)).toMatchObject({ status, text: expect.stringMatching(/^.+\n$/) })
})

test('git clones a bare repository', async () => {
  const cwd = await tempFolder()
  const identity = ['-c', 'user.name=test', '-c', 'user.email=test@example.invalid', '-c', 'commit.gpgsign=false']
  const git = (...args: string[]) =>
    promisify(execFile)('git', [...identity, ...args], { cwd, env: { PATH: process.env.PATH } })
  await git('init', 'work')
  writeFileSync(join(cwd, 'work/large'), large)
  await git('-C', 'work', 'add', '.')
  await git('-C', 'work', 'commit', '-m', 'Add a file')
  await git('clone', '--bare', 'work', 'bare.git')
  await git('-C', 'bare.git', 'repack', '-ad')
  await git('-C', 'bare.git', 'update-server-info')
  const cid = await daemon.cli(['add', '-rQ', join(cwd, 'bare.git')])
  await git('clone', `${daemon.gatewayUrl}/ipfs/${cid}`, 'copy')
  expect(readFileSync(join(cwd, 'copy/large')).equals(large)).toBe(true)
})
