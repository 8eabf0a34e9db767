import { execFile, execFileSync } from 'node:child_process'
import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { encode, prepare } from '@ipld/dag-pb'
import { CID } from 'multiformats/cid'
import { afterAll, beforeAll, describe, expect, test } from 'vitest'
import { seededBytes } from '../../support/bytes.ts'
import { startDaemon, type TestDaemon, uploadOf } from '../../support/daemon.ts'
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
  const links = [...text.matchAll(/<tr class="file"><td><a href="([^"]*)"/g)].map(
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
  expect(listing.text.match(/href="\/ipfs\/\w+\/\d+x+"/g)).toHaveLength(names.length)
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

test('a range needs only its own blocks, even near the start of a file without a name', async () => {
  const content = `<html>${'a'.repeat(1018)}${'b'.repeat(1024)}${'c'.repeat(1024)}`
  const cid = await daemon.add(content, { chunker: 'size-1024', pin: false })
  const [first, second] = await daemon.values('refs', { arg: cid })
  const part = async (range: string) => {
    const { status, headers, text } = await ask(daemon, `/ipfs/${cid}`, { range: `bytes=${range}` })
    return `${status} ${headers['content-type']} ${text}`
  }
  await daemon.values('block/rm', { arg: second.Ref })
  expect([await part('0-1'), await part('997-1000'), await part('2200-2201')]).toEqual([
    '206 text/html <h',
    '206 text/html aaaa',
    '206 text/html cc',
  ])
  await daemon.values('block/rm', { arg: first.Ref })
  expect(await part('2200-2201')).toBe('206 application/octet-stream cc')
})

test('X-Ipfs-Path is the path as it is, and is left out where a header cannot hold it', async () => {
  const named = async (name: string) => {
    const { headers } = await ask(daemon, `${root}/odd/${encodeURIComponent(name)}`)
    return [headers['x-ipfs-path'], headers['ipfs-uri']?.split('/').at(-1)]
  }
  expect(await named('a+b 100%')).toEqual([`${root}/odd/a+b 100%`, 'a%2Bb%20100%25'])
  expect(await named('naïve 文件')).toEqual([undefined, 'na%C3%AFve%20%E6%96%87%E4%BB%B6'])
})

test('escaped dots and slashes are resolved in place, but never to another root', async () => {
  expect((await ask(daemon, `${root}/x%2F..%2Fa%2Ecss`)).text).toBe('a {}')
  expect((await ask(daemon, `${root}/..%2Fbafkqaaa`)).headers.location).toBe('/ipfs/bafkqaaa')
})

test('of the CAR forms that a client lists, the best one that the gateway has is served', async () => {
  const accept = 'application/vnd.ipld.car;order=new, application/vnd.ipld.car;order=dfs;dups=y;q=0.5'
  expect((await ask(daemon, `${root}/a.css`, { accept })).headers['content-type']).toContain('dups=y')
})

test('a browser is told what went wrong and what to try', async () => {
  const { text } = await ask(daemon, `${root}/site/nope`, { accept: 'text/html' })
  expect(text).toMatch(/nothing at this address.*no link named.*What to try.*<a href="\.\/">/s)
})

describe('folders that were made by hand', () => {
  const put = async (bytes: Uint8Array) =>
    CID.parse((await daemon.json('block/put', { 'cid-codec': 'dag-pb' }, uploadOf({ block: bytes }))).Key)
  const linksOf = (entries: Record<string, CID>) => Object.entries(entries).map(([Name, Hash]) => ({ Name, Hash }))
  const folder = (entries: Record<string, CID>) => put(encode(prepare({ Data: FOLDER, Links: linksOf(entries) })))
  const FOLDER = Uint8Array.of(8, 1)
  const file = CID.parse('bafkqaatine')
  const tarOf = async (entries: Record<string, CID>) => {
    const top = await folder(entries)
    const { status, bytes, text } = await ask(daemon, `/ipfs/${top}?format=tar`)
    if (status !== 200) return text
    const names = execFileSync('tar', ['-t'], { input: bytes }).toString()
    return names.replaceAll(String(top), 'TOP').replaceAll('/\n', '\n').trim().split('\n')
  }
  const refused = expect.stringContaining('relative UnixFS paths outside the root are not allowed')

  test('a tar resolves a .. that stays inside its root', async () => {
    const inner = await folder({ b: await folder({ '../file': file }) })
    expect(await tarOf({ a: inner, 'a/b/../other': file })).toEqual([
      'TOP',
      'TOP/a',
      'TOP/a/b',
      'TOP/a/file',
      'TOP/a/other',
    ])
  })

  test('a tar refuses every way out of it', async () => {
    const symlink = await put(encode(prepare({ Data: Uint8Array.of(8, 4, 18, 2, 46, 46) })))
    for (const entries of [
      { '../file': file },
      { a: await folder({ '../../file': file }) },
      { '..': await folder({ file }) },
      { '.': file },
      { link: symlink, 'link/file': file },
    ]) {
      expect(await tarOf(entries)).toEqual(refused)
    }
  })

  test('one whose data stands before its links is read', async () => {
    const parts = [{ Data: FOLDER }, { Links: linksOf({ file }) }].map((node) => encode(prepare(node)))
    expect((await ask(daemon, `/ipfs/${await put(Buffer.concat(parts))}/file`)).text).toBe('hi')
  })
})
