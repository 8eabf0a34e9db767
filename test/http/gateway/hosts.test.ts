import { afterAll, beforeAll, expect, test } from 'vitest'
import { startDaemon, type TestDaemon } from '../../support/daemon.ts'
import { type DnsServer, startDnsServer } from '../../support/dns-server.ts'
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
  expect(await visit('my-site.example.ipns.gw.example', '/')).toBe('301 http://my--site-example.ipns.gw.example/')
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
  expect(await answerWith('#'.repeat(65_537))).toMatch(/^500 .*at most 65536 bytes/)
})

test('a key is served by path and subdomain, and so is its record', async () => {
  const { Name } = await daemon.json('name/publish', { arg: `/ipfs/${site}`, 'allow-offline': true, ttl: '1m' })
  expect(await visit('127.0.0.1', `/ipns/${daemon.peerId}/page.txt`)).toBe(`302 /ipns/${Name}/page.txt`)
  expect([await visit('127.0.0.1', `/ipns/${Name}/page.txt`), await visit(`${Name}.ipns.localhost`, '/')]).toEqual([
    '200 page',
    '200 home',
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
  expect((await ask(other, '/nothing', { accept: 'text/html' })).text).toBe('404 page not found\n')
})
