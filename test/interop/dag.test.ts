import { mkdir, readFile, readlink, stat, symlink, utimes, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { gunzipSync } from 'node:zlib'
import { CID, create } from 'kubo-rpc-client'
import { extract } from 'tar-stream'
import { afterAll, beforeAll, describe, expect, test } from 'vitest'
import type { Daemon, Query } from '../../scripts/support/daemon.ts'
import { KiB, MiB } from '../../src/common/text/units.ts'
import { collect, collectBytes, seededBytes, sha256Hex } from '../support/bytes.ts'
import { tempFolder } from '../support/temp.ts'
import { type Pair, startPair } from './support/compare.ts'
import { type Part, upload } from './support/upload.ts'

const large = seededBytes('large', 600 * KiB)
const tree: Part[] = [
  { path: 'tree', attributes: 'mode=0750&mtime=1500000000' },
  { path: 'tree/copy', content: large },
  { path: 'tree/empty', attributes: 'mode=0755&mtime=1500000002' },
  { path: 'tree/large', content: large, attributes: 'mode=040000755&mtime=1500000001&mtime-nsecs=500' },
  { path: 'tree/link', target: 'large' },
  ...Array.from({ length: 30 }, (_, index) => ({ path: `tree/many/${index}`, content: `file ${index % 20}` })),
  { path: 'tree/nothing', content: '' },
  { path: `tree/ü + 100%/${'long'.repeat(40)}`, content: 'odd' },
]

let pair: Pair
/** Filled in for `$name` in arguments. */
const cids: Record<string, string> = { absent: 'bafkreigh2akiscaildcqabsyg3dfr6chu3fgpregiymsck7e7aqa4s52zy' }
const filled = (text: string) => text.replace(/\$(\w+)/g, (_, name) => cids[name]!)

/** Splits `ls $tree size=false` into a route and its query. */
function requestOf(line: string): [string, Query] {
  const [route, ...words] = filled(line).split(' ')
  const options = words.filter((word) => word.includes('=')).map((word) => word.split('='))
  return [route!, { arg: words.filter((word) => !word.includes('=')), ...Object.fromEntries(options) }]
}

const agree = (line: string, parts?: Part[]) => pair.same(...requestOf(line), parts && upload(parts))

const onBoth = <Result>(act: (daemon: Pick<Daemon, 'rpc' | 'apiUrl'>) => Promise<Result>) =>
  Promise.all([act(pair.barter), act(pair.kubo)])

const textsOf = (line: string, parts: Part[]) =>
  onBoth(async ({ rpc }) => (await rpc(...requestOf(line), upload(parts))).text())

beforeAll(async () => {
  pair = await startPair({ 'Routing.Type': 'none' })
  const add = async (options: string) =>
    (await agree(`add max-directory-links=10 max-hamt-fanout=16 ${options}`, tree)).body.at(-1).Hash
  cids.tree = await add('preserve-mode=true preserve-mtime=true')
  cids.raw = await add('cid-version=1 trickle=true max-file-links=2 inline=true inline-limit=6')
  const put = async (content: string) => (await agree('dag/put', [{ content: filled(content) }])).body[0].Cid['/']
  cids.inner = await put('{"list": [1, 2.0, -3.5, null, {"/": {"bytes": "AQI"}}], "tree": {"/": "$tree"}}')
  cids.doc = await put('{"10": {"/": "$raw"}, "9": {"/": "$inner"}, "a": {"b": "ü", "big": 9007199254740993}}\n')
  cids.broken = await put('[{"/": "$absent"}, {"/": "$inner"}]')
})
afterAll(() => pair?.stop())

describe('the same request gets the same reply', () => {
  test.each([
    'cat $tree/large',
    'cat $tree/link',
    'cat /ipfs/$raw/large offset=262000 length=300',
    'cat $tree/many/7 $tree/many/8 $tree/nothing $raw/many/1 offset=7 length=8',
    'cat $tree/many/7 offset=100',
    'cat $tree/large length=0',
    'cat $doc/9/tree/many/29',
    'cat ipfs://$tree/many/3',
    'ls $tree',
    'ls $raw $tree/many',
    'ls $raw size=false resolve-type=false',
    'ls $tree stream=true',
    'ls $tree sort-size=true cid-base=base36',
    'ls $tree/large',
    'ls $tree/empty',
    'ls $raw/nothing',
    'block/get $tree',
    'block/stat $tree/large',
    'block/stat $doc/a/b',
    'refs $tree',
    'refs $tree recursive=true',
    'refs $raw recursive=true unique=true edges=true',
    'refs $tree $tree/large recursive=true unique=true max-depth=2 format=<linkname>:<dst>',
    'refs $tree recursive=true max-depth=0',
    'refs $inner',
    'resolve /ipfs/$tree/many/12',
    'resolve $doc/9/tree/large',
    'resolve /ipfs/$doc/a/b',
    'resolve /ipld/$tree/Links/0/Hash',
    'resolve $tree/large cid-base=base32',
    'files/stat /ipfs/$tree',
    'files/stat /ipfs/$tree/large',
    'files/stat /ipfs/$tree/link',
    'files/stat /ipfs/$tree/many with-local=true',
    'files/stat /ipfs/$raw/many/12',
    'dag/get $doc',
    'dag/get $doc/9/list',
    'dag/get $doc/9/list output-codec=dag-cbor',
    'dag/get $doc/9/list/4 output-codec=raw',
    'dag/get $doc/a output-codec=cbor',
    'dag/get $doc/a output-codec=json',
    'dag/get $tree/large',
    'dag/get $tree/large output-codec=dag-pb',
    'dag/get /ipld/$tree/Links/1/Name',
    'dag/get $raw/many/12',
    'dag/resolve $doc/9/list/1',
    'dag/resolve $doc/9/tree/many',
    'dag/stat $tree progress=false',
    'dag/stat $doc $tree $raw/large progress=false',
    'dag/export $tree',
    'dag/export $doc',
    'dag/export $raw/large',
  ])('%s', async (line) => {
    expect((await agree(line)).status).toBe(200)
  })

  test.each([
    'cat $tree',
    'cat $tree/none',
    'cat $tree/many/none',
    'cat $tree/large offset=-1',
    'cat $tree/large length=-1',
    'cat $absent offline=true',
    'ls $tree stream=true sort-size=true',
    'get $tree compress=true compression-level=0',
    'refs $tree edges=true format=<src>',
    'files/stat /ipfs/$tree hash=true size=true',
    'dag/get $doc output-codec=none',
    'dag/stat $doc/a progress=false',
    'block/stat $absent offline=true',
  ])('%s, a refusal', async (line) => {
    expect((await agree(line)).status).toBeGreaterThanOrEqual(400)
  })

  test.each(['cat notacid', 'cat $doc', 'cat $tree/large/below', 'dag/get $doc/a/none', 'files/stat /ipfs/$doc'])(
    '%s, a refusal in other words',
    async (line) => {
      expect((await pair.same(...requestOf(line), { anyMessage: true })).status).toBe(500)
    },
  )

  test.each([
    ['block/put', 'bytes'],
    ['block/put', ''],
    ['block/put cid-codec=dag-json mhtype=sha2-512 mhlen=24 pin=true', '{}'],
    ['block/put format=v0', '\n\u0002\b\u0001'],
    ['block/put format=cbor cid-codec=dag-json', '1'],
    ['block/put cid-codec=none', '1'],
    ['dag/put store-codec=dag-json', '{"b": 1.5, "aa": [1e3, 1e30], "ü": 0}'],
    ['dag/put hash=blake2b-256 pin=true', '{"b": -0.0, "aa": [1e3, 1e30, 1.0], "__proto__": 1}'],
    ['dag/put store-codec=json', '{"z": [], "b": {"c": [1, 2.5]}}'],
    ['dag/put store-codec=json', '5'],
    ['dag/put', '{"a": [1, [2 , ] ,\n], "b,}\\",]": "\\\\", }'],
    ['dag/put input-codec=json', '[{"a": 1,},]'],
    ['dag/put store-codec=cbor', '{"z": [], "b": {"c": [1, 2.5]}}'],
    ['dag/put input-codec=json', '{"/": "not a link"}'],
    ['dag/put input-codec=raw store-codec=raw', 'bytes'],
    [
      'dag/put store-codec=dag-pb',
      '{"Links": [{"Name": "b", "Hash": {"/": "$tree"}}, {"Name": "a", "Hash": {"/": "$raw"}}]}',
    ],
  ])('%s of %j', async (line, content) => {
    await agree(line, [{ content: filled(content) }])
  })

  test('block rm', async () => {
    cids.loose = (await agree('block/put', [{ content: 'loose' }])).body[0].Key
    expect((await agree('block/rm $loose $tree')).body).toHaveLength(2)
    await agree('block/rm $absent force=true')
    await agree('block/rm $absent')
  })

  test('a block of 2 MiB, and a larger one only when allowed', async () => {
    const blockOf = (size: number) => [{ content: seededBytes('big', size) }]
    expect((await agree('block/put', blockOf(2 * MiB))).status).toBe(200)
    expect((await agree('block/put allow-big-block=true', blockOf(3 * MiB))).status).toBe(200)
    for (const text of await textsOf('block/put', blockOf(2 * MiB + 1)))
      expect(text).toContain('produced block is over 2MiB')
  })

  test('dag import, of a whole DAG and of a part', async () => {
    const carOf = async (line: string) => [{ content: Buffer.from((await agree(line)).body, 'latin1') }]
    expect((await agree('dag/import stats=true', await carOf('dag/export $doc'))).body).toHaveLength(2)
    const part = await carOf('dag/export $broken local-only=true')
    await agree('dag/import local-only=true stats=true', part)
    // Kubo's daemon would wait here for the missing block.
    const refusal = await pair.barter.rpc('dag/import', {}, upload(part))
    expect(((await refusal.json()) as any).Root.PinErrorMsg).toContain(`could not find ${cids.absent}`)
  })

  test.each(['get $tree', 'get $raw/many archive=true compress=true', 'get $tree/large', 'get $tree/link'])(
    '%s',
    async (line) => {
      const [ours, theirs] = await onBoth(async ({ rpc }) => {
        const response = await rpc(...requestOf(line))
        const bytes = Buffer.from(await response.arrayBuffer())
        const archive = extract()
        archive.end(line.includes('compress') ? gunzipSync(bytes) : bytes)
        const members = []
        for await (const member of archive) {
          const { name, type, mode, mtime, linkname } = member.header
          const storedTime = mtime!.getFullYear() === 2017 ? mtime : undefined
          members.push({ name, type, mode, linkname, storedTime, content: sha256Hex(await collectBytes(member)) })
        }
        return { members, headers: ['content-type', 'x-content-length'].map((name) => response.headers.get(name)) }
      })
      expect(ours).toEqual(theirs)
    },
  )
})

describe("barter's command line, and Kubo's driving barter, print what Kubo prints", () => {
  async function printed(args: string[], input?: string) {
    const [text] = await Promise.all([pair.sameOutput(args, { input }), pair.sameOutput(args, { input, cli: 'kubo' })])
    expect(text).not.toBe('')
    return text
  }

  test.each([
    'ls -v -l --human $tree $raw/many',
    'ls -s --size=false $tree',
    'refs -r -u -e $tree',
    'block stat $tree',
    'resolve $tree/many/3',
    'files stat --with-local /ipfs/$tree',
    'files stat --format=<mode>,<mtime-secs>,<mtime-nsecs>,<other> /ipfs/$raw',
    'dag stat $tree $doc',
    'dag resolve $doc/a/b',
    'dag get $inner',
  ])('%s', async (line) => {
    await printed(filled(line).split(' '))
  })

  test('add and get of a folder on disk', async () => {
    const folder = await tempFolder()
    const source = join(folder, 'site')
    await mkdir(join(source, 'holds/empty'), { recursive: true })
    await writeFile(join(source, 'a+b %41 #"文'), large, { mode: 0o700 })
    await writeFile(join(source, '.hidden'), 'hidden')
    await symlink('nowhere', join(source, 'dangling'))
    await utimes(join(source, 'a+b %41 #"文'), 1e9, 1e9)
    let root = ''
    for (const options of [
      ['-w', '--empty-dirs=false'],
      ['-q', '-H', '--mode=0640'],
      ['-Q', '--preserve-mode', '--preserve-mtime'],
    ]) {
      root = await printed(['add', '-r', ...options, source])
    }
    await pair.ipfsOnBarter(['get', '-o', join(folder, 'out'), root])
    const saved = join(folder, 'out', 'a+b %41 #"文')
    expect(sha256Hex(await readFile(saved))).toBe(sha256Hex(large))
    expect(await stat(saved)).toMatchObject({ mode: 0o100700, mtimeMs: 1e12 })
    expect(await readlink(join(folder, 'out', 'dangling'))).toBe('nowhere')
  })

  test.each([['add'], ['block put'], ['dag put']])('%s from standard input', async (line) => {
    await printed(line.split(' '), '{"piped": true}')
  })
})

test('kubo-rpc-client gets the same from both', async () => {
  const [ours, theirs] = await onBoth(async ({ apiUrl }) => {
    const client = create({ url: apiUrl })
    const progress: number[] = []
    const files = [
      { path: 'site/a+b %.txt', content: large, mode: 0o600, mtime: { secs: 7, nsecs: 8 } },
      { path: 'site/empty' },
    ]
    const added = await collect(
      client.addAll(files, { cidVersion: 1, wrapWithDirectory: true, progress: (bytes) => progress.push(bytes) }),
    )
    const root = added.at(-1)!.cid
    const doc = await client.dag.put({ root, list: [1] }, { pin: true })
    const block = await client.block.put(Buffer.from('client'), { format: 'raw', version: 1 })
    const car = await collectBytes(client.dag.export(doc))
    const everything = {
      added,
      lastProgress: progress.at(-1),
      single: await client.add('text', { onlyHash: true, trickle: true, rawLeaves: true, hashAlg: 'sha2-512' }),
      range: sha256Hex(await collectBytes(client.cat(`${root}/site/a+b %.txt`, { offset: 5, length: 300_000 }))),
      tarSize: (await collectBytes(client.get(`${root}/site/empty`, { archive: true }))).length,
      listed: await collect(client.ls(`${root}/site`)),
      listedFile: await collect(client.ls(`${cids.tree}/large`)),
      refs: await collect(client.refs(root, { recursive: true, unique: true })),
      hasLocal: (await collect(client.refs.local())).some(({ ref }) => ref === `${block}`),
      resolved: await client.resolve(`/ipfs/${root}/site`),
      stat: await client.files.stat(`/ipfs/${cids.tree}/large`, { withLocal: true }),
      value: await client.dag.get(doc, { path: 'list/0' }),
      end: await client.dag.resolve(`${doc}/list/0`),
      car: sha256Hex(car),
      imported: await collect(client.dag.import([car])),
      block: [await client.block.stat(block), await client.block.get(block), await collect(client.block.rm(block))],
      refusal: await collectBytes(client.cat(CID.parse(cids.tree!))).catch((error) => error.message),
    }
    return JSON.parse(JSON.stringify(everything, (_, value) => (typeof value === 'bigint' ? `${value}` : value)))
  })
  expect(ours).toEqual(theirs)
})
