import { readFile } from 'node:fs/promises'
import { join } from 'node:path'
import { unzipSync } from 'fflate'
import { afterAll, beforeAll, describe, expect, test } from 'vitest'
import type { Query } from '../../scripts/support/daemon.ts'
import { KiB } from '../../src/common/text/units.ts'
import { seededBytes } from '../support/bytes.ts'
import { tempFolder } from '../support/temp.ts'
import { type Comparison, type Pair, startPair } from './support/compare.ts'
import { type Part, upload } from './support/upload.ts'

let pair: Pair
beforeAll(async () => {
  pair = await startPair()
})
afterAll(() => pair?.stop())

/** Expects the same JSON and the same text. */
async function agree(route: string, query: Query = {}, comparison?: Comparison) {
  const reply = await pair.same(route, query, comparison)
  await pair.same(route, { ...query, encoding: 'text' }, comparison)
  return reply
}

const add = async (parts: Part[], query: Query = {}): Promise<string> =>
  (await pair.same('add', query, { ...upload(parts), anyOrder: true })).body.find(
    ({ Name }: { Name: string }) => Name === parts[0]?.path,
  ).Hash

const put = async (document: unknown, query: Query = {}): Promise<string> => {
  const content = typeof document === 'string' ? document : JSON.stringify(document)
  return (await pair.same('dag/put', query, upload([{ content }]))).body[0].Cid['/']
}

describe('commands --flags', () => {
  interface Listed {
    Name: string
    Subcommands: Listed[] | null
    Options: { Names: string[] }[] | null
  }

  /** Each command, and each name of each of its options. */
  const wordsOf = ({ Subcommands, Options }: Listed, path = ''): string[] => [
    path,
    ...(Options ?? []).flatMap(({ Names }) => Names.filter(Boolean).map((name) => `${path} --${name}`)),
    ...(Subcommands ?? []).flatMap((child) => wordsOf(child, `${path} ${child.Name}`)),
  ]

  test('barter has every command and option of Kubo, except update', async () => {
    const ours = wordsOf(await pair.barter.json('commands'))
    // Only Kubo's CLI knows `daemon` and `init`, and only its daemon lists the global options.
    const lists = [await pair.kubo.cli(['commands', '--enc=json']), await (await pair.kubo.rpc('commands')).text()]
    const theirs = [...new Set(lists.flatMap((list) => wordsOf(JSON.parse(list))))]
    expect(theirs).toEqual(expect.arrayContaining([' --timeout', ' daemon --init', ' pin add --r']))
    expect(theirs.filter((words) => !ours.includes(words) && !words.startsWith(' update'))).toEqual([])
  })

  test.for(['object/get', 'object/put', 'object/patch/set-data', 'dht/findprovs'])('%s is retired', async (route) => {
    await pair.same(route, { arg: 'bafkqaaa' }, { anyMessage: true })
    const { Message } = await (await pair.barter.rpc(route)).json()
    expect(Message).toMatch(/^removed, use 'barter (dag|routing) \w+' instead$/)
  })
})

describe('cid', () => {
  const version0 = 'QmUNLLsPACCz1vLxQVkXqqLX5R1X345qqfHbsf67hvA3Nn'
  const cids = [
    version0,
    'bafybeiczsscdsbs7ffqz55asqdf3smv6klcw3gofszvwlyarci47bgf354',
    'BAFKREIFZJUT3TE2NHYEKKLSS27NH3K72YSCO7Y32KOAO5EEI66WOF36N5E',
    'zdpuArT87gjtPqeJ6ZR2G63ydpZqvG9P7gvG7JpBkwe7r1GHc',
    'k51qzi5uqu5dlvj2baxnqndepeb86cbk3ng7n3i46uzyxzyqj2xjonzllnv0v8',
    'bafkqaaa',
    'f01ff7fff7f03616263',
    `f01701214${'ab'.repeat(20)}`,
    `f0170a0e40220${'cd'.repeat(32)}`,
    `f0181e203922020${'01'.repeat(32)}`,
  ]

  test('lists', async () => {
    for (const route of ['cid/bases', 'multibase/list', 'cid/codecs', 'cid/hashes']) {
      const flags = route.includes('base') ? 'prefix' : 'supported'
      for (const query of [{}, { numeric: true }, { [flags]: true }, { [flags]: true, numeric: true }]) {
        await pair.same(route, { ...query, encoding: 'text' })
      }
    }
    await pair.same('cid/codecs')
  })

  test('format and base32', async () => {
    await pair.same('cid/base32', { arg: cids })
    const f = '%% %b %B %v %V %c %C %h %H %L %m %M %d %D %s %S %P.'
    const bases = ['base2', 'base32padupper', 'k', 'base58flickr', 'base64pad'].map((b) => ({ b }))
    for (const query of [{}, { v: 1 }, { mc: 'eth-tx' }, { mc: '0x71', b: 'base16' }, ...bases]) {
      await pair.same('cid/format', { arg: cids, f, ...query })
    }
    await pair.same('cid/format', { arg: cids.slice(0, 4), v: 0 })
    await pair.same('cid/format', { arg: cids.slice(0, 4), v: 0, mc: 'dag-pb' })
    const mistakes = [
      { f: '%x' },
      { f: '%' },
      { f: 'a' },
      { v: 2 },
      { v: 0, b: 'b' },
      { v: 0, mc: 'raw' },
      { mc: 'no' },
    ]
    for (const query of mistakes) expect((await pair.same('cid/format', { arg: version0, ...query })).status).toBe(500)
  })

  test('inspect', async () => {
    for (const arg of cids) await agree('cid/inspect', { arg })
    const { body } = await pair.same('cid/inspect', { arg: pair.kubo.peerId }, { vary: ['errorMsg'] })
    expect(body[0].cidV1).toBe('')
    const note = async (node: Pair['barter'] | Pair['kubo']) =>
      (await (await node.rpc('cid/inspect', { arg: pair.kubo.peerId })).json()).errorMsg.split('Note:')[1]
    expect(await note(pair.barter)).toBe(await note(pair.kubo))
  })

  test('a bad CID among good ones fails only at the end', async () => {
    expect(await pair.sameOutput(['cid', 'base32'], { input: `nonsense\n${version0}\n` })).toBe(cids[1])
  })
})

test('multibase', async () => {
  const names: string[] = (await pair.barter.json('multibase/list')).map(({ Name }: { Name: string }) => Name)
  for (const b of names) {
    const data = Buffer.concat([
      Buffer.alloc(2),
      seededBytes(b, /^base(32pad|64pad|256emoji)$/.test(b) ? 61 * KiB : 101),
    ])
    const { body } = await pair.same('multibase/encode', { b }, upload([{ content: data }]))
    const text = upload([{ content: Buffer.from(body, 'latin1') }])
    expect((await pair.same('multibase/decode', {}, text)).body).toBe(data.toString('latin1'))
    await pair.same('multibase/transcode', {}, text)
  }
  for (const content of ['bNBUQ', 'F6a6B', 'uaG\r\nk\n', 'u'])
    await pair.same('multibase/decode', {}, upload([{ content }]))
  for (const content of ['', 'z0', '?a', 'f6']) {
    const reply = await pair.same('multibase/decode', {}, { ...upload([{ content }]), anyMessage: true })
    expect(reply.status).toBe(500)
  }
})

describe('object', () => {
  const tree = (files: Record<string, string>): Part[] => [
    { path: 'top' },
    ...Object.entries(files).map(([path, content]) => ({ path: `top/${path}`, content })),
  ]

  test.for([0, 1])('diff and patch, in version %i', async (version) => {
    const query = { 'cid-version': version, hash: version === 1 ? 'blake2b-256' : 'sha2-256' }
    const older = await add(tree({ 'a/b/same': '0', 'a/b/x': '1', gone: '2', kind: '3' }), query)
    const newer = await add(tree({ 'a/b/same': '0', 'a/b/x': '4', 'kind/y': '5', 'né"w': '6' }), query)
    for (const arg of [
      [older, newer],
      [newer, older],
      [older, older],
      [`${older}/gone`, `${older}/kind`],
    ]) {
      await agree('object/diff', { arg })
      await agree('object/diff', { arg, verbose: true })
    }
    const targets = [newer, `${older}/gone`, await put({ a: 1 })]
    for (const name of ['new', 'gone', 'a/b/new', 'a/p/q/r']) {
      for (const target of targets) {
        const { body } = await pair.same('object/patch/add-link', { arg: [older, name, target], create: true })
        await pair.same('refs', { arg: body[0].Hash, recursive: true, offline: true })
      }
    }
    for (const name of ['gone', 'a/b/x']) await agree('object/patch/rm-link', { arg: [older, name] })
    const mistakes = [
      [older, 'p/q', newer],
      [older, '', newer],
      [`${older}/gone`, 'x', newer],
      [older, 'a/none'],
    ]
    for (const arg of mistakes) {
      const reply = await pair.same(`object/patch/${arg[2] ? 'add' : 'rm'}-link`, { arg }, { anyMessage: true })
      expect(reply.status).toBe(500)
    }
  })

  test('patch of a node that is not UnixFS', async () => {
    const arg = [await put({ Links: [] }, { 'store-codec': 'dag-pb' }), 'x', await put(1)]
    expect((await pair.same('object/patch/add-link', { arg }, { anyMessage: true })).status).toBe(500)
    expect((await pair.same('object/patch/add-link', { arg, 'allow-non-unixfs': true })).status).toBe(200)
  })
})

describe('diag', () => {
  test('healthy, sys and cmds', async () => {
    await pair.same('diag/healthy')
    const text = ['fstype', 'GOPATH', 'IPFS_PATH', 'ipfs_commit', 'ipfs_version', 'compiler', 'version']
    const numbers = ['free_space', 'total_space', 'swap', 'virt', 'numgoroutines', 'numcpu', 'gomaxprocs']
    await pair.same('diag/sys', {}, { vary: [...text, ...numbers, 'interface_addresses'] })

    await Promise.all([pair.barter, pair.kubo].map((node) => node.rpc('diag/cmds/set-time', { arg: '1h' })))
    await Promise.all([pair.barter, pair.kubo].map((node) => node.rpc('diag/cmds/clear')))
    await pair.same('cid/base32', { arg: 'bafkqaaa', encoding: 'json' })
    const { body } = await pair.same('diag/cmds', {}, { vary: ['StartTime', 'EndTime', 'ID', 'Options'] })
    expect(body[0].slice(-2)).toMatchObject([
      { Command: 'cid/base32', Args: ['bafkqaaa'], Active: false },
      { Active: true },
    ])
  })

  test("Kubo's command line reads cmds, and saves a profile", async () => {
    const { stdout } = await pair.ipfsOnBarter(['diag', 'cmds', '-v'])
    expect(stdout).toMatch(/diag\/cmds +\[\] +\[.*verbose=true,\] +true /)
    const path = join(await tempFolder(), 'profile.zip')
    expect((await pair.ipfsOnBarter(['diag', 'profile', '--profile-time=0', '-o', path])).stderr).toBe('')
    expect(Object.keys(unzipSync(await readFile(path)))).toContain('version.json')
  })
})

test('pubsub reset, swarm addrs autonat and dht query', async () => {
  await agree('pubsub/reset')
  await agree('pubsub/reset', { peer: pair.kubo.peerId })
  await agree('swarm/addrs/autonat')
  await pair.same('dht/query', { arg: 'nobody' })
})

test('JSON documents are written to the byte as Kubo writes them', async () => {
  const keys = '"b":1,"aa":2,"é":3,"\\uffff":4,"😀":5,"10":6,"9":{"2":[],"1":{}},"__proto__":null,"\\u2028\\b":true'
  const text = '"<>&/\\u2028\\u2029\\u007f\\u0000\\b\\f\\n\\r\\t\\u001f\\\\b\\"é😀\\ud800"'
  const plain = `{${keys},"text":${text},"numbers":[1.0,1.5,1e21,1e18,1e-7,1e-6,-0.0,-0,1E2,-9007199254740993]}`
  const codecs = ['dag-json', 'dag-cbor', 'json', 'cbor']
  for (const stored of codecs) {
    const cid = await put(plain, { 'store-codec': stored })
    for (const output of codecs) {
      for (const inside of ['', '/9', '/text'])
        await pair.same('dag/get', { arg: cid + inside, 'output-codec': output })
    }
  }
  const linked = await put('{"2":{"/":"bafkqaaa"},"1":[{"/":{"bytes":"aGk"}}]}', { 'store-codec': 'dag-json' })
  await pair.same('dag/get', { arg: linked })
  await pair.same('dag/get', { arg: linked, 'output-codec': 'dag-cbor' })
})

test('a file node without blocksizes', async () => {
  const parts = [
    await add([{ path: 'a', content: 'one ' }]),
    await add([{ path: 'b', content: 'two' }], { 'raw-leaves': true }),
  ]
  const Links = parts.map((cid) => ({ Hash: { '/': cid } }))
  // A file of seven bytes, by its filesize alone.
  const cid = await put({ Data: { '/': { bytes: 'CAIYBw' } }, Links }, { 'store-codec': 'dag-pb' })
  expect((await pair.same('cat', { arg: cid })).body).toBe('one two')
  await pair.same('ls', { arg: cid })
  await pair.same('files/stat', { arg: `/ipfs/${cid}` })
})
