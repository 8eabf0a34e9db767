import { once } from 'node:events'
import { readFile } from 'node:fs/promises'
import { request } from 'node:http'
import { join } from 'node:path'
import { CID } from 'multiformats/cid'
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest'
import { rpcUrl } from '../../scripts/support/daemon.ts'
import { MiB } from '../../src/common/text/units.ts'
import { seededBytes, sha256Hex } from '../support/bytes.ts'
import { startDaemon, type TestDaemon, uploadOf } from '../support/daemon.ts'
import { tempFolder } from '../support/temp.ts'

let seeder: TestDaemon
let fetcher: TestDaemon

beforeAll(async () => {
  const config = { 'Routing.Type': 'none' }
  ;[seeder, fetcher] = await Promise.all([startDaemon({ config }), startDaemon({ config })])
  await fetcher.connect(seeder.address)
})
afterAll(() => Promise.all([seeder?.stop(), fetcher?.stop()]))

const pinsOf = async (daemon: TestDaemon) =>
  (await daemon.json('pin/ls', { type: 'recursive', names: true })).Keys ?? {}
const bytesOf = async (response: Promise<Response>) => new Uint8Array(await (await response).arrayBuffer())
const isLocal = async (daemon: TestDaemon, arg: string) => (await daemon.rpc('block/stat', { arg, offline: true })).ok
const put = async (daemon: TestDaemon, content: string | Uint8Array, query = {}) =>
  (await daemon.json('dag/put', query, uploadOf({ content }))).Cid['/']

describe('add', () => {
  test('pins each root under the name given', async () => {
    const added = await seeder.values(
      'add',
      { 'pin-name': 'holiday' },
      uploadOf({ one: 'first root', two: 'second root' }),
    )
    const pins = await pinsOf(seeder)
    expect(added.map(({ Hash }) => pins[Hash].Name)).toEqual(['holiday', 'holiday'])
  })

  test('stores without a pin, or not at all', async () => {
    const unpinned = await seeder.add('unpinned', { pin: false })
    expect(await isLocal(seeder, unpinned)).toBe(true)
    expect(await pinsOf(seeder)).not.toHaveProperty(unpinned)
    expect(await isLocal(seeder, await seeder.add('hashed', { 'only-hash': true }))).toBe(false)
  })

  test('writes and pins nothing more once its caller has left', async () => {
    const cid = CID.parse(await seeder.add('too late', { 'only-hash': true, 'raw-leaves': true }))
    const caller = new AbortController()
    const writer = seeder.node.writer({ signal: caller.signal })
    onTestFinished(() => writer.close())
    await writer.put({ cid, bytes: Buffer.from('too late') })
    caller.abort(new Error('the caller left'))
    await expect(writer.commit([cid], { type: 'recursive' })).rejects.toThrow('the caller left')
    expect(await pinsOf(seeder)).not.toHaveProperty(`${cid}`)
  })

  test('that is cut off reports and pins nothing, not even the files that came whole', async () => {
    const whole = await seeder.add('came whole', { 'only-hash': true })
    const part = (name: string) => `--b\r\nContent-Disposition: form-data; name="file"; filename="${name}"\r\n\r\n`
    const upload = request(rpcUrl(seeder.apiUrl, 'add'), {
      method: 'POST',
      headers: { 'Content-Type': 'multipart/form-data; boundary=b' },
    })
    let answered = false
    upload.on('response', () => {
      answered = true
    })
    upload.write(`${part('whole')}came whole\r\n${part('cut')}${'x'.repeat(1000)}`)
    await expect.poll(() => isLocal(seeder, whole), { timeout: 60_000 }).toBe(true)
    upload.destroy()
    await once(upload, 'error')

    const isCollected = async () => (await seeder.values('repo/gc')) && !(await isLocal(seeder, whole))
    await expect.poll(isCollected, { timeout: 60_000 }).toBe(true)
    expect(answered).toBe(false)
  })
})

describe('from a peer', () => {
  test('a range fetches only its own blocks, and the whole file then follows', async () => {
    const content = seededBytes('remote', 4 * MiB)
    const arg = await seeder.add(content)
    const range = await bytesOf(fetcher.rpc('cat', { arg, offset: MiB, length: 10 }))
    expect(sha256Hex(range)).toBe(sha256Hex(content.subarray(MiB, MiB + 10)))
    const { SizeLocal, Local } = await fetcher.json('files/stat', { arg: `/ipfs/${arg}`, 'with-local': true })
    expect([Math.round(SizeLocal / (MiB / 4)), Local]).toEqual([1, undefined])
    expect(sha256Hex(await bytesOf(fetcher.rpc('cat', { arg })))).toBe(sha256Hex(content))
  })

  test('a pinned document brings what it links to', async () => {
    const linked = await seeder.add('linked from a document')
    const cid = await put(fetcher, JSON.stringify({ file: { '/': linked } }), { pin: true })
    expect(await pinsOf(fetcher)).toHaveProperty(cid)
    expect(await isLocal(fetcher, linked)).toBe(true)
  })

  test.each(['cat', 'get', 'ls', 'refs', 'block/get', 'dag/get', 'dag/stat', 'dag/export', 'files/stat'])(
    '%s of a block that nobody has names it at the timeout, and leaves no want',
    async (route) => {
      const arg = await seeder.add(`nobody has this ${route}`, { 'only-hash': true })
      expect(
        await (
          await fetcher.rpc(route, { arg, timeout: '150ms', progress: route === 'dag/stat' ? 'false' : [] })
        ).text(),
      ).toContain(arg)
      await expect
        .poll(async () => (await fetcher.json('bitswap/wantlist')).Keys ?? [], { timeout: 60_000 })
        .toEqual([])
    },
  )
})

describe('dag', () => {
  test('put reads JSON as editors save it', async () => {
    const text = '{\r\n  "name": "ü"\r\n}\r\n'
    const cid = await put(seeder, '{"name":"ü"}')
    expect(await put(seeder, `\uFEFF${text}`)).toBe(cid)
    expect(await put(seeder, Buffer.from(`\uFEFF${text}`, 'utf16le'))).toBe(cid)
  })

  test.each([
    ['{"a" 1}', 'the input is not valid dag-json'],
    [
      '{"a": [1,],\n"b": 1e}',
      'not valid dag-json: Exponent part is missing a number in JSON at position 19 (line 2 column 8)',
    ],
    ['{"a": 1,,}', 'the input is not valid dag-json'],
    ['[,]', 'the input is not valid dag-json'],
    ['[1.]', 'the input is not valid dag-json'],
    ['{a: 1}', 'not valid dag-json: unexpected character at position 1"'],
    ['', 'the input is not valid dag-json'],
    ['['.repeat(MiB), 'nested deeper than 512 levels'],
    [`"${'x'.repeat(2 * MiB)}"`, 'over 2MiB'],
    [' '.repeat(8 * MiB + 1), 'larger than 8388608 bytes'],
  ])('put refuses bad document %#', async (content, message) => {
    await expect(put(seeder, content)).rejects.toThrow(message)
  })

  test.each([
    ['json', 'it holds a link'],
    ['dag-pb', 'it has no list of Links'],
    ['raw', 'it is not a string of bytes'],
  ])('get refuses to write a link as %s', async (codec, reason) => {
    const arg = await put(seeder, '[{"/": "bafkqaaa"}]')
    await expect(seeder.values('dag/get', { arg, 'output-codec': codec })).rejects.toThrow(reason)
  })

  test('a CAR carries a DAG to another node, unless it is cut', async () => {
    const content = seededBytes('car', MiB)
    const arg = await seeder.add(content)
    const car = await bytesOf(seeder.rpc('dag/export', { arg }))
    await expect(fetcher.values('dag/import', {}, uploadOf({ car: car.subarray(0, -1) }))).rejects.toThrow(
      'unexpected EOF',
    )
    expect(await pinsOf(fetcher)).not.toHaveProperty(arg)
    expect(await fetcher.values('dag/import', {}, uploadOf({ car }))).toEqual([
      { Root: { Cid: { '/': arg }, PinErrorMsg: '' } },
    ])
    expect(await pinsOf(fetcher)).toHaveProperty(arg)
    expect(sha256Hex(await bytesOf(fetcher.rpc('cat', { arg, offline: true })))).toBe(sha256Hex(content))
  })
})

test('names from a DAG cannot drive the terminal', async () => {
  const { Hash } = await seeder.json('add', {}, uploadOf({ 'folder/\u001b[2Jred\nline': 'x' }))
  expect(await seeder.cli(['ls', Hash])).toMatch(/^\w+ 1 \\x1b\[2Jred\\nline$/)
})

test.each([0, 1])('a name keeps its byte order mark, with max-directory-links=%i', async (links) => {
  const upload = uploadOf({ 'folder/a': 'plain', 'folder/\uFEFFa': 'marked' })
  const { Hash } = await seeder.json('add', { 'max-directory-links': links }, upload)
  const { Objects } = await seeder.json('ls', { arg: Hash })
  expect(Objects[0].Links.map(({ Name }: any) => Name)).toEqual(['a', '\uFEFFa'])
  expect(await (await seeder.rpc('cat', { arg: `${Hash}/\uFEFFa` })).text()).toBe('marked')
  const output = join(await tempFolder(), 'copy')
  await seeder.cli(['get', Hash, '-o', output])
  expect(await readFile(join(output, '\uFEFFa'), 'utf8')).toBe('marked')
  expect(await readFile(join(output, 'a'), 'utf8')).toBe('plain')
})

test('a name that ends in a line break is reached with a slash after it', async () => {
  const { Hash } = await seeder.json('add', {}, uploadOf({ 'folder/a': 'plain', 'folder/a\n': 'broken' }))
  const cat = async (name: string) => (await seeder.rpc('cat', { arg: `${Hash}/${name}` })).text()
  expect([await cat('a\n'), await cat('a\n/')]).toEqual(['plain', 'broken'])
})

test('resolve takes the limits of a DHT lookup', async () => {
  const cid = await seeder.add('named')
  const { Name } = await seeder.json('name/publish', { arg: cid, 'allow-offline': true, offline: true })
  const resolve = (options: object) => seeder.json('resolve', { arg: `/ipns/${Name}`, ...options })
  expect(await resolve({ 'dht-record-count': 1, 'dht-timeout': '5s' })).toEqual({ Path: `/ipfs/${cid}` })
  await expect(resolve({ dhtt: 'soon' })).rejects.toThrow('soon')
})
