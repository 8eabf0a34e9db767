import { once } from 'node:events'
import { type AddressInfo, createServer } from 'node:net'
import { text } from 'node:stream/consumers'
import { base36 } from 'multiformats/bases/base36'
import { CID } from 'multiformats/cid'
import { afterAll, beforeAll, expect, onTestFinished, test, vi } from 'vitest'
import { startDaemon, type TestDaemon } from '../../support/daemon.ts'
import { type DnsServer, startDnsServer } from '../../support/dns-server.ts'
import { openSocket } from '../../support/raw-http.ts'
import { addSite, ask, startForTest } from './support.ts'

const rules = [
  '# moved',
  '/old /page.txt',
  '/app/* /index.html 200',
  '/blog/:year/* /posts/:year/:splat?from=blog 302',
  '/gone /404.html 410',
  '/* /404.html 404',
]
const files = { 'index.html': 'home', 'page.txt': 'page', '404.html': 'lost', 'sub/': '', 'sub/a': 'a' }
const paths = ['/ipfs', '/ipns']
let dns: DnsServer
let daemon: TestDaemon
let site: string

beforeAll(async () => {
  dns = await startDnsServer()
  const PublicGateways = {
    'gw.example': { Paths: paths, UseSubdomains: true, InlineDNSLink: true },
    '*.paths.example': { Paths: ['/ipfs'], NoDNSLink: true },
    'trustless.example': { Paths: paths, DeserializedResponses: false },
  }
  daemon = await startDaemon({
    config: { 'DNS.Resolvers': { '.': dns.url }, 'Gateway.PublicGateways': PublicGateways },
  })
  site = await addSite(daemon, { ...files, _redirects: rules.join('\n') })
  dns.link('my-site.example', `/ipfs/${site}`, 120)
  dns.link('a.paths.example', `/ipfs/${site}`)
  dns.link('part.example', `/ipfs/${site}/sub`)
})
afterAll(() => Promise.all([daemon.stop(), dns.stop()]))

/** The status, then the redirect's target or else the body. */
async function visit(host: string, path: string, headers = {}) {
  const reply = await ask(daemon, path, { host, ...headers })
  return `${reply.status} ${reply.headers.location ?? reply.text}`
}

test('a subdomain host sends paths to an origin of their own, and serves them there', async () => {
  expect(await visit('localhost:81', `/ipfs/${site}/a%20b?x=1`)).toBe(`301 http://${site}.ipfs.localhost:81/a%20b?x=1`)
  expect(await visit(`${site}.ipfs.localhost:81`, '/')).toBe('200 home')
  expect(await visit(`${site}.ipfs.localhost:81`, '/sub')).toBe('301 /sub/')
  expect(await visit(`${site}.ipfs.gw.example`, '/sub/')).toContain('href="//gw.example/ipfs/')
  const proxied = { 'x-forwarded-host': 'gw.example', 'x-forwarded-proto': 'https' }
  expect(await visit('127.0.0.1', '/ipns/my-site.example/a', proxied)).toBe(
    '301 https://my--site-example.ipns.gw.example/a',
  )
  expect(await visit('my--site-example.ipns.gw.example', '/page.txt')).toBe('200 page')
  expect(await visit('my-site.example.ipns.localhost', '/page.txt')).toBe('200 page')
})

test('a dotted name in a subdomain is inlined for TLS and for pages, and served in place to programs', async () => {
  const inlined = '301 http://my--site-example.ipns.gw.example/'
  expect(await visit('gw.example', '/ipns/my-site.example/')).toBe(inlined)
  expect(await visit('my-site.example.ipns.gw.example', '/', { accept: 'text/html' })).toBe(inlined)
  expect(await visit('my-site.example.ipns.gw.example', '/')).toBe('200 home')
  expect(await visit('my-site.example.ipns.localhost', '/', { accept: 'text/html' })).toBe('200 home')
  expect(await visit('my-site.example.ipns.localhost', '/a?b', { 'x-forwarded-proto': 'https' })).toBe(
    '301 https://my--site-example.ipns.localhost/a?b',
  )
})

test('a lowercased CIDv0 or peer id in a host name is explained', async () => {
  for (const label of [`${CID.parse(site).toV0()}.ipfs`, `${daemon.peerId}.ipns`]) {
    expect(await visit(`${label.toLowerCase()}.localhost`, '/')).toMatch(/^400 .*lowercased CIDv0.*CIDv1/)
  }
})

test('redirects keep + and = in a path, and escape them in a query', async () => {
  expect(await visit('localhost', `/ipfs/${site}/a%252C+%C3%B1=b%20c`)).toBe(
    `301 http://${site}.ipfs.localhost/a%252C+%C3%B1=b%20c`,
  )
  const other = await addSite(daemon, { _redirects: '/a/:x /b/:x?x=:x\n/h/:x https://:x.example/:x' })
  expect(await visit(`${other}.ipfs.localhost`, '/a/1+1=2&y')).toBe('301 /b/1+1=2&y?x=1%2B1%3D2%26y')
  expect(await visit(`${other}.ipfs.localhost`, '/h/a@b')).toBe('301 https://a%40b.example/a@b')
})

test('IPFS_NS_MAP stands in for DNS, and a chain of names that does not end is a 400', async () => {
  onTestFinished(() => void vi.unstubAllEnvs())
  const entries = [
    `Fixed.example:/ipfs/${site}`,
    'on.example:/ipns/fixed.example/sub',
    'loop.example:/ipns/loop.example',
  ]
  vi.stubEnv('IPFS_NS_MAP', entries.join(', '))
  const offline = await startForTest({ 'DNS.Resolvers': { '.': dns.url } })
  await addSite(offline, { ...files, _redirects: rules.join('\n') })
  const asked = dns.questions.length
  const listing = await ask(offline, '/', { host: 'on.example' })
  expect([listing.status, listing.headers['cache-control']]).toEqual([200, undefined])
  expect((await ask(offline, '/a', { host: 'on.example' })).text).toBe('a')
  expect(await offline.json('resolve', { arg: '/ipns/fixed.example' })).toEqual({ Path: `/ipfs/${site}` })
  expect((await ask(offline, '/', { host: 'loop.example' })).status).toBe(400)
  expect(dns.questions).toHaveLength(asked)
  vi.stubEnv('IPFS_NS_MAP', 'fixed.example')
  expect((await ask(offline, '/ipns/fixed.example')).text).toMatch(/^IPFS_NS_MAP has a wrong entry, "fixed.example"/)
})

test('as a proxy, the gateway answers for whatever host is named, and dials none', async () => {
  let dials = 0
  const elsewhere = createServer((socket) => {
    dials++
    socket.destroy()
  }).listen(0, '127.0.0.1')
  onTestFinished(() => void elsewhere.close())
  await once(elsewhere, 'listening')
  const other = `127.0.0.1:${(elsewhere.address() as AddressInfo).port}`
  const get = (url: string, host: string) => `GET ${url} HTTP/1.1\r\nHost: ${host}\r\nConnection: close\r\n\r\n`
  const connect = `CONNECT ${other} HTTP/1.1\r\nHost: ${other}\r\n\r\n`
  const opened = 'HTTP/1.1 200 OK\r\n\r\n'

  const tunnel = await openSocket(daemon.gatewayUrl)
  tunnel.write(connect)
  await once(tunnel, 'readable')
  expect(String(tunnel.read())).toBe(opened)
  tunnel.write(get('/page.txt', `${site}.ipfs.localhost`))
  expect(await text(tunnel)).toMatch(/^HTTP\/1.1 200 .*\r\n\r\npage$/s)

  const exchange = async (sent: string) => {
    const socket = await openSocket(daemon.gatewayUrl)
    socket.write(sent)
    return text(socket)
  }
  expect(await exchange(connect + get('/', other))).toMatch(/^HTTP\/1.1 200 OK\r\n\r\nHTTP\/1.1 404 /)
  expect(await exchange(get(`http://${other}/`, other))).toMatch(/^HTTP\/1.1 404 /)
  expect(await exchange(get(`http://${site}.ipfs.localhost`, other))).toMatch(/\r\n\r\nhome$/)
  expect(opened.startsWith(await exchange(connect + connect))).toBe(true)
  expect(dials).toBe(0)
  expect(await exchange(get(`/ipfs/${site}/ą`, 'localhost'))).toContain('localhost/%C4%85')
  expect(await exchange(connect + get(`/ipfs/${site}/ą`, 'localhost'))).toContain('localhost/%C4%85')
})

test('a DNSLink site is served by its Host header, cached no longer than its record', async () => {
  const { text, headers } = await ask(daemon, '/page.txt', { host: 'My-Site.example:8080' })
  expect([text, headers['ipfs-uri']]).toEqual(['page', 'ipns://my-site.example/page.txt'])
  expect(Number(/^public, max-age=(\d+)$/.exec(headers['cache-control']!)![1])).toBeLessThanOrEqual(120)
  expect([await visit('part.example', '/a'), await visit('part.example', '/../page.txt')]).toEqual([
    '200 a',
    '307 /page.txt',
  ])
  expect(await visit('part.example', '/page.txt')).toMatch(/^404 no link/)
  expect(await visit('127.0.0.1', '/ipns/my-site.example/page.txt')).toBe('200 page')
  expect(await visit('no-link.example', `/ipfs/${site}/page.txt`)).toBe('200 page')
})

test('a listed host serves only what its rules allow', async () => {
  expect(await visit('a.paths.example', `/ipfs/${site}/page.txt`)).toBe('200 page')
  for (const path of ['/page.txt', '/ipns/my-site.example/'])
    expect(await visit('a.paths.example', path)).toMatch(/^404/)
  expect(await visit(`${site}.ipfs.a.paths.example`, '/')).toMatch(/^404/)
  const statuses = ['/page.txt', '?format=tar', '/page.txt?format=raw', '?format=raw', '/page.txt?format=car'].map(
    async (rest) => (await ask(daemon, `/ipfs/${site}${rest}`, { host: 'trustless.example' })).status,
  )
  expect(await Promise.all(statuses)).toEqual([406, 406, 406, 200, 200])
})

test.each([
  ['/page.txt', '200 page'],
  ['/old?a=1', '301 /page.txt?a=1'],
  ['/app/any/route', '200 home'],
  ['/blog/2026/a%20b/c?from=feed', '302 /posts/2026/a%20b/c?from=feed'],
  ['/gone', '410 lost'],
  ['/other', '404 lost'],
])('_redirects answers %s with %s, where the site has its own origin', async (path, answer) => {
  expect([await visit(`${site}.ipfs.localhost`, path), await visit('my-site.example', path)]).toEqual([answer, answer])
  if (answer !== '200 page') expect(await visit('127.0.0.1', `/ipfs/${site}${path}`)).toMatch(/^404 no link/)
})

test('_redirects reads alike as editors save it, and a wrong one names its line', async () => {
  const answerWith = async (_redirects: string | Uint8Array) =>
    visit(`${await addSite(daemon, { ...files, _redirects })}.ipfs.localhost`, '/old')
  const saved = `\ufeff${rules.join(' \r\n').replaceAll(' /', '\t/')}`
  for (const encoding of ['utf8', 'utf16le'] as const)
    expect(await answerWith(Buffer.from(saved, encoding))).toBe('301 /page.txt')
  expect(await answerWith('/a /b\n/old /c 301!')).toMatch(/^500 could not parse _redirects: line 2: the status "301!"/)
  expect(await answerWith('/old https://elsewhere.example 200')).toMatch(/^500 .*needs a path in this site/)
  expect(await answerWith('#'.repeat(65_537))).toMatch(/^500 .*redirects file size cannot exceed 65536 bytes/)
})

test('a key is served by path and subdomain, and so is its record', async () => {
  const { Name } = await daemon.json('name/publish', { arg: `/ipfs/${site}`, 'allow-offline': true, ttl: '1m' })
  expect(await visit('127.0.0.1', `/ipns/${daemon.peerId}/page.txt`)).toBe(`302 /ipns/${Name}/page.txt`)
  expect([await visit('127.0.0.1', `/ipns/${Name}/page.txt`), await visit(`${Name}.ipns.localhost`, '/')]).toEqual([
    '200 page',
    '200 home',
  ])
  const asDagPb = CID.createV1(0x70, CID.parse(Name, base36).multihash).toString(base36)
  const proper = `301 http://${Name}.ipns.localhost/a`
  expect([await visit(`${asDagPb}.ipns.localhost`, '/a'), await visit('localhost', `/ipns/${asDagPb}/a`)]).toEqual([
    proper,
    proper,
  ])
  const record = await ask(daemon, `/ipns/${Name}`, {
    host: 'trustless.example',
    accept: 'application/vnd.ipfs.ipns-record',
  })
  expect([record.headers['cache-control'], record.text]).toEqual([
    'public, max-age=60',
    expect.stringContaining(`/ipfs/${site}`),
  ])
})

test('the other settings take effect', async () => {
  const other = await startForTest({
    'DNS.Resolvers': { '.': dns.url },
    'Gateway.NoDNSLink': true,
    'Gateway.RootRedirect': '/ipfs/bafkqaaa',
    'Gateway.DisableHTMLErrors': true,
    'Gateway.DeprecatedXIpfsPath': false,
    'Gateway.MaxRangeRequestFileSize': '4B',
    'Gateway.PublicGateways': { localhost: null },
    'Gateway.HTTPHeaders': {
      'access-control-allow-origin': ['https://app.example'],
      'Access-Control-Allow-Headers': ['X-Mine'],
    },
  })
  expect((await ask(other, '/', { host: 'my-site.example' })).headers).toMatchObject({
    location: '/ipfs/bafkqaaa',
    'access-control-allow-origin': 'https://app.example',
    'access-control-allow-headers': expect.stringMatching(/Range.*X-Mine/),
  })
  expect((await ask(other, '/ipfs/bafkqaaa', { host: 'localhost' })).status).toBe(200)
  const ranged = async (content: string) => ask(other, `/ipfs/${await other.add(content)}`, { range: 'bytes=0-0' })
  const [small, large] = [await ranged('four'), await ranged('more than four')]
  expect([small.status, small.headers['x-ipfs-path'], large.status]).toEqual([206, undefined, 501])
  expect((await ask(other, '/nothing', { accept: 'text/html' })).text).toBe('404 page not found\n')
})
