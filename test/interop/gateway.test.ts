import { base36 } from 'multiformats/bases/base36'
import { CID } from 'multiformats/cid'
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest'
import { ask } from '../http/gateway/support.ts'
import { seededBytes } from '../support/bytes.ts'
import { writeTree } from '../support/content.ts'
import { uploadOf } from '../support/daemon.ts'
import { tempFolder } from '../support/temp.ts'
import { type Pair, startPair } from './support/compare.ts'

const ON_SUCCESS = [
  'content-type',
  'content-disposition',
  'content-location',
  'content-range',
  'accept-ranges',
  'cache-control',
  'etag',
  'last-modified',
  'x-ipfs-roots',
  'x-content-type-options',
  'ipfs-uri',
  'x-ipfs-path',
]
// No host in these tests may be looked up in the real DNS.
const config = {
  'Gateway.NoDNSLink': true,
  'Gateway.NoFetch': true,
  'Gateway.DeprecatedXIpfsPath': true,
  'Gateway.PublicGateways': {
    'gw.example': { Paths: ['/ipfs', '/ipns'], UseSubdomains: true, InlineDNSLink: true, NoDNSLink: true },
    'my-site.example': { Paths: [], NoDNSLink: false },
  },
}
/** What `fill` adds as ROOT, which IPFS_NS_MAP must name before the nodes start. */
const SITE = 'QmfWagiYwhi6NaKuhCNJE57s642Mj1ZmZUqzwpkyRHAGEg'
const chunk = seededBytes('chunk', 262_144)
let pair: Pair
const cids: Record<string, string> = {}

async function fill({ same }: Pair) {
  const put = async (codec: string, value: unknown) =>
    (await same('dag/put', { 'store-codec': codec }, { body: uploadOf({ value: JSON.stringify(value) }) })).body[0].Cid[
      '/'
    ]
  const add = async (query: object, files: Parameters<typeof uploadOf>[0]) =>
    (await same('add', { ...query }, { body: uploadOf(files), anyOrder: true })).body.find(
      ({ Name }: any) => Name === 'it',
    ).Hash
  const files = {
    'a.txt': 'hello\n',
    big: Buffer.concat([chunk, chunk, seededBytes('rest', 300_000)]),
    empty: '',
    'é #?.txt': 'odd',
    '404.html': 'lost',
    _redirects:
      '/old /a.txt\n/spa/* /site/index.html 200\n/p/:x/* /q/:x/:splat 302\n/gone /404.html 410\n/* /404.html 404\n',
    'ą+=/': '',
    'ą+=/ę/': '',
    'ą+=/ę/ź ł,%2C.txt': 'deep',
    'site/': '',
    'site/index.html': '<p>home',
  }
  cids.ROOT = await add(
    {},
    { 'it/': '', ...Object.fromEntries(Object.entries(files).map(([name, bytes]) => [`it/${name}`, bytes])) },
  )
  cids.BASE32 = CID.parse(cids.ROOT!).toV1().toString()
  cids.DATED = await add({ mtime: 1_700_000_000 }, { it: 'dated' })
  cids.CBOR = await put('dag-cbor', { a: { b: 1 }, link: { '/': cids.ROOT } })
  cids.DAGJSON = await put('dag-json', { a: 1 })
  cids.PLAIN = await put('json', { a: 1 })
}

const named = (text: string) => text.replace(/[A-Z][A-Z\d]{3,}/g, (name) => cids[name] ?? name)

/** Pages, archives' times, error texts and the hashes within some ETags are each gateway's own. */
async function expectSame({ barter, kubo }: Pair, path: string, headers: Record<string, string> = {}, method = 'GET') {
  const observe = async (node: { gatewayUrl: string }) => {
    const reply = await ask(node, named(path), JSON.parse(named(JSON.stringify(headers))), method)
    const { status = 0, headers: got } = reply
    const head = { status, location: got.location, cors: status === 307 || got['access-control-allow-origin'] }
    if (got.etag?.includes('Index-')) return { ...head, cacheControl: got['cache-control'], roots: got['x-ipfs-roots'] }
    if (status >= 300) return { ...head, page: got['content-type'] === 'text/html' ? reply.text : '' }
    // Kubo serves no ranges of a converted block, and we do.
    if (/dag-(json|cbor)$/.test(path)) delete got['accept-ranges']
    if (got['ipfs-uri']?.startsWith('ipns:')) got['last-modified'] &&= 'the time of the look-up'
    if (got.etag) got.etag = got.etag.replace(/\.car\.\w+/, '.car')
    const body = got['content-type'] === 'application/x-tar' ? reply.bytes.length : reply.bytes.toString('base64')
    return { ...head, ...Object.fromEntries(ON_SUCCESS.map((name) => [name, got[name]])), body }
  }
  const [ours, theirs] = await Promise.all([observe(barter), observe(kubo)])
  expect(ours).toEqual(theirs)
}

beforeAll(async () => {
  vi.stubEnv('IPFS_NS_MAP', `my-site.example:/ipfs/${SITE}`)
  pair = await startPair(config)
  await fill(pair)
  expect(cids.ROOT).toBe(SITE)
  cids.LONG = await pair.barter.add('long', { hash: 'sha2-512' })
  cids.DAGPB = CID.parse(SITE).toV1().toString(base36)
})
afterAll(() => pair?.stop())

describe('the gateway answers as Kubo does', () => {
  const inRoot = [
    ...[
      '',
      '/',
      '/a.txt',
      '/a.txt/',
      '/a.txt/x',
      '/big',
      '/empty',
      '/%C3%A9%20%23%3F.txt',
      '/site',
      '/site?x=1',
      '/site/',
    ],
    ...[
      '/nope',
      '/old',
      '//a.txt',
      '/site/../a.txt',
      '/site?go-get=1',
      '/x%2F..%2Fa%2Etxt',
      '/site%2Findex.html',
      '/%C4%85+=',
    ],
    ...['/a.txt?filename=%C3%A9.html&download=true', '/a.txt?filename=x.png', '?format=raw&filename=a.b'],
    ...['raw', 'car', 'tar', 'json', 'cbor', 'dag-json', 'dag-cbor', 'ipns-record', 'other'].map(
      (format) => `/a.txt?format=${format}`,
    ),
    ...['?format=tar', '?format=car', '/nope?format=car', '/nope?format=raw', '/big?format=car&car-dups=y'],
    ...['block', 'entity', 'all', 'other'].flatMap((scope) =>
      ['', '/big'].map((path) => `${path}?format=car&dag-scope=${scope}`),
    ),
    ...['0:100', '524288:*', '-10:*', '600000:-1000', '-300000:-100000', '9:1', 'x'].map(
      (bytes) => `/big?format=car&dag-scope=entity&entity-bytes=${bytes}`,
    ),
    '?format=car&car-version=2',
  ]
  const others = [
    ...['CBOR', 'DAGJSON', 'PLAIN'].flatMap((cid) =>
      ['', 'json', 'cbor', 'dag-json', 'dag-cbor', 'raw', 'car'].map((format) => `/ipfs/${cid}?format=${format}`),
    ),
    ...['/a', '/link/a.txt', '/zz', '/link/site?format=car'].map((path) => `/ipfs/CBOR${path}`),
    ...[
      '/ipfs/DATED',
      '/ipfs/bafkqaaa',
      '/ipfs/bafkqaaa?format=raw',
      '/ipfs/bafkqaaa?format=car',
      '/ipfs/bad',
      '/ipfs/',
      '/',
      '/api/v0/id',
    ],
    ...[
      '/ipfs/ipfs/ROOT',
      '/ipfs/?uri=ipfs://ROOT/a.txt',
      '/ipfs/bafkreiclt4wdev335mplzcvsuhrcn6vksf3kqhgu53n2uixyudnzdglswu',
    ],
  ]
  test.each([...inRoot.map((path) => `/ipfs/ROOT${path}`), ...others])('%s', (path) => expectSame(pair, path))

  const file = '/ipfs/ROOT/a.txt'
  test.each<[string, Record<string, string>, string?]>([
    ...['1-2', '-2', '3-', '9-', '0-1,3-4', '2-1', 'x', '0-99'].map((range): [string, any] => [
      file,
      { range: `bytes=${range}` },
    ]),
    [`${file}?format=raw`, { range: 'bytes=1-2' }],
    ['/ipfs/ROOT/empty', { range: 'bytes=0-' }],
    [file, {}, 'HEAD'],
    [file, {}, 'POST'],
    [file, { origin: 'http://app.example', 'access-control-request-method': 'GET' }, 'OPTIONS'],
    [file, { accept: 'application/vnd.ipld.raw' }],
    [file, { accept: 'application/vnd.ipld.car;version=1;order=dfs;dups=y' }],
    [`${file}?format=raw`, { accept: 'application/vnd.ipld.car' }],
    [file, { 'if-match': '"other"' }],
    ['/ipfs/DATED', { 'if-none-match': 'W/"DATED"' }],
    ['/ipfs/DATED', { 'if-modified-since': 'Tue, 14 Nov 2023 22:13:20 GMT' }],
    ['/ipfs/DATED', { 'if-modified-since': 'Tue, 14 Nov 2023 22:13:19 GMT' }],
    ['/ipfs/ROOT', { 'service-worker': 'script' }],
    ['/ipfs/CBOR', { accept: 'text/html' }],
    ['/ipfs/CBOR/', { accept: 'text/html' }],
    [
      '/ipfs/bafkreiclt4wdev335mplzcvsuhrcn6vksf3kqhgu53n2uixyudnzdglswu',
      { 'cache-control': 'only-if-cached' },
      'HEAD',
    ],
    [`${file}?x=1`, { host: 'localhost:8080' }],
    ['/ipfs/ROOT', { host: 'localhost:8080', 'x-forwarded-proto': 'https' }],
    ['/ipfs/ROOT/%C4%85+=/%252C%20x', { host: 'localhost:8080' }],
    ['/ipns/my-site.example/a/', { host: 'gw.example' }],
    ['/ipns/my-site.example/a/', { host: 'localhost:8080' }],
    ['/ipns/my-site.example/a/', { host: 'localhost:8080', 'x-forwarded-proto': 'https' }],
    ['/ipns/my--site-example/a/', { host: 'gw.example' }],
    ['/ipns/DAGPB', { host: 'gw.example' }],
    ['/a', { host: 'DAGPB.ipns.gw.example' }],
    ...['my-site.example', 'my-site.example.ipns.gw.example', 'my--site-example.ipns.gw.example'].flatMap((host) =>
      ['/a.txt', '/site', '/old', '/%C4%85+=/'].map((path): [string, any] => [path, { host }]),
    ),
    ['/other', { host: 'localhost:8080' }],
    ['/a.txt', { host: 'bad.ipfs.localhost:8080' }],
    ...['/', '/site', '/a.txt', '/old?k=v', '/spa/x/y', '/spa', '/p/1/2/3', '/gone', '/nope', '/nope?format=raw'].map(
      (path): [string, any] => [path, { host: 'BASE32.ipfs.localhost:8080' }],
    ),
  ])('%s %j %s', (path, headers, method) => expectSame(pair, path, headers, method))

  const both = (path: string, host: string) =>
    Promise.all(
      [pair.barter, pair.kubo].map(async (node) => (await ask(node, named(path), { host: named(host) })).text),
    )

  test.each([
    ['/ipfs/ROOT', '127.0.0.1'],
    ['', 'BASE32.ipfs.localhost:8080'],
    ['', 'my--site-example.ipns.gw.example'],
    ['', 'my-site.example'],
  ])('with the links of a listing at %s on %s', async (root, host) => {
    for (const path of ['/', '/%C4%85+=/%C4%99/']) {
      const [ours, theirs] = (await both(root + path, host)).map((page) => {
        expect(page).toContain('Index of')
        const links = page.slice(page.lastIndexOf('Index of')).match(/<a [^>]*>/g) ?? []
        return links
          .filter((link) => /href="(\/|https:\/\/cid)/.test(link))
          .map((link) => link.replaceAll('&#43;', '+').replace(/%../g, (escaped) => escaped.toUpperCase()))
      })
      expect(ours).toEqual(theirs)
    }
  })

  test.each([
    ['/ipfs/QmInvalid', 'gw.example', 'invalid path "/ipfs/QmInvalid"'],
    ['/ipfs/LONG', 'gw.example', 'CID incompatible with DNS label length limit of 63'],
    ['/', 'LONG.ipfs.gw.example', 'CID incompatible with DNS label length limit of 63'],
    ['/ipfs/ROOT/nope', '127.0.0.1', 'no link named "nope" under'],
    ['/ipfs/CBOR/a', '127.0.0.1', 'reading IPLD Kinds other than Links (CBOR Tag 42) is not implemented'],
    ['/ipfs/CBOR?format=dag-json', '127.0.0.1', 'codec conversion is not supported'],
    ['/ipfs/ROOT?format=car&car-version=2', '127.0.0.1', 'unsupported application/vnd.ipld.car version'],
    ['/ipfs/ROOT?format=car&car-order=x', '127.0.0.1', 'unsupported application/vnd.ipld.car order parameter'],
    ['/ipfs/ROOT?format=car&dag-scope=x', '127.0.0.1', 'unsupported application/vnd.ipld.car scope parameter'],
    ['/ipfs/ROOT?format=car&entity-bytes=x', '127.0.0.1', 'invalid application/vnd.ipld.car entity-bytes'],
    ['/ipfs/ROOT?format=ipns-record', '127.0.0.1', 'is not an IPNS link'],
    ['/ipfs/?uri=other://a', '127.0.0.1', 'uri query parameter scheme must be ipfs or ipns'],
  ])('with the words of the error for %s on %s', async (path, host, phrase) => {
    for (const text of await both(path, host)) expect(text).toContain(phrase)
  })

  test('for a symlink', async () => {
    const folder = await writeTree(await tempFolder(), { link: '-> elsewhere' })
    await expectSame(pair, `/ipfs/${await pair.sameOutput(['add', '-rQ', folder], { cli: 'kubo' })}/link`)
  })

  test('with AllowCodecConversion', async () => {
    const converting = await startPair({ ...config, 'Gateway.AllowCodecConversion': true })
    onTestFinished(async () => void (await converting.stop()))
    await fill(converting)
    for (const path of [
      'CBOR?format=dag-json',
      'DAGJSON?format=dag-cbor',
      'ROOT?format=dag-json',
      'ROOT/a.txt?format=dag-cbor',
    ]) {
      await expectSame(converting, `/ipfs/${path}`)
    }
  })
})
