import { copyFile, readFile } from 'node:fs/promises'
import { join } from 'node:path'
import { afterAll, beforeAll, expect, test } from 'vitest'
import { loadConfig } from '../../src/config/file.ts'
import { exportKeyFile } from '../../src/names/key-export.ts'
import { decodeKey, encodeKey, generateKey } from '../../src/names/key-formats.ts'
import { openNode } from '../../src/node/node.ts'
import { initRepo } from '../../src/repo/init.ts'
import { FIRST, patiently, SECOND, stranger } from '../names/support.ts'
import { uploadOf } from '../support/daemon.ts'
import { type DnsServer, startDnsServer } from '../support/dns-server.ts'
import { tempFolder } from '../support/temp.ts'
import { type Pair, startPair } from './support/compare.ts'

const [PROTOBUF, PEM] = ['libp2p-protobuf-cleartext', 'pem-pkcs8-cleartext']

let dns: DnsServer
let pair: Pair

beforeAll(async () => {
  dns = await startDnsServer()
  pair = await startPair({ 'DNS.Resolvers': { '.': dns.url } })
  await pair.barter.connect(pair.kubo.address)
})
afterAll(() => Promise.all([pair.stop(), dns.stop()]))

const call = async (node: Pair['barter' | 'kubo'], route: string, query = {}, body?: FormData): Promise<any> =>
  (await node.rpc(route, query, { body })).json()

test("Kubo's own config runs a barter node with the same identity, and its defaults get no warning", async () => {
  const repoPath = await tempFolder()
  await initRepo(repoPath)
  await copyFile(join(pair.kubo.repoPath, 'config'), join(repoPath, 'config'))
  const { warnings } = await loadConfig(repoPath)
  expect(warnings).toEqual([])
  const node = await openNode({ repoPath, online: true, logs: pair.barter.node.logs })
  expect(node.network?.libp2p.peerId.toString()).toBe(pair.kubo.peerId)
  await node.stop()
})

test('config answers alike', async () => {
  await pair.same('config', { arg: ['Datastore.StorageMax', '7GB'] })
  await pair.same('config', { arg: 'Datastore.StorageMax' })
  await pair.same('config', { arg: ['Pubsub.Enabled', 'false'], bool: true })
  await pair.same('config', { arg: ['Addresses.NoAnnounce', '["/ip4/10.0.0.0/ipcidr/8"]'], json: true })
  for (const arg of ['Nothing', 'Identity.PrivKey']) await pair.same('config', { arg }, { anyMessage: true })
  await pair.sameOutput(['config', 'Addresses.NoAnnounce'])
  await pair.sameOutput(['config', 'Datastore.StorageMax'], { cli: 'kubo' })
})

test('key commands answer alike', async () => {
  for (const arg of ['one', 'two']) {
    const { bytes } = encodeKey(await generateKey('ed25519', undefined), PROTOBUF)
    await pair.same('key/import', { arg }, { body: uploadOf({ bytes }) })
  }
  await pair.same('key/gen', { arg: 'made' }, { vary: ['Id'] })
  await pair.same('key/list', {}, { vary: ['Id'] })
  const refused = [{ arg: 'one' }, { arg: 'self' }, { arg: '' }, { arg: 'x', type: 'dsa' }, { arg: 'x', size: 5 }]
  for (const query of [...refused, { arg: 'x', type: 'rsa', size: 1024 }]) await pair.same('key/gen', query as any)
  for (const arg of [
    ['one', 'two'],
    ['none', 'x'],
    ['self', 'x'],
    ['one', 'self'],
    ['one', 'uno'],
  ]) {
    await pair.same('key/rename', { arg, 'ipns-base': 'b58mh' })
  }
  await pair.same('key/rename', { arg: ['uno', 'two'], force: true, 'ipns-base': 'base32' })
  for (const arg of ['none', 'self', 'two']) await pair.same('key/rm', { arg })
  await pair.same('key/export', { arg: 'made' }, { anyMessage: true })
  await pair.sameOutput(['key', 'list'])
})

test.each([
  ['ed25519', PEM],
  ['rsa', PEM],
  ['rsa', PROTOBUF],
  ['secp256k1', PROTOBUF],
])('a key of type %s goes to Kubo and back as %s', async (type, format) => {
  const [label, folder] = [`${type}-${format}`, await tempFolder()]
  const { Id } = await call(pair.barter, 'key/gen', { arg: label, type })
  await exportKeyFile(pair.barter.repoPath, label, format, join(folder, 'ours'))
  expect(await pair.kubo.cli(['key', 'import', '-f', format, label, join(folder, 'ours')])).toBe(Id)
  await pair.kubo.cli(['key', 'export', '-f', format, '-o', join(folder, 'theirs'), label])
  const back = await decodeKey(await readFile(join(folder, 'theirs')), format)
  expect(back.publicKey.equals((await (await pair.barter.node.names()).keys.get(label)).privateKey.publicKey)).toBe(
    true,
  )
})

test.each([
  ['ed25519', true],
  ['ed25519', false],
  ['rsa', true],
  ['secp256k1', true],
])("each resolves the other's names and their updates (%s, v1compat %s)", async (type, v1compat) => {
  const { barter, kubo } = pair
  const key = `name-${type}-${v1compat}`
  for (const [author, reader] of [
    [barter, kubo],
    [kubo, barter],
  ] as const) {
    const { Id } = await call(author, 'key/gen', { arg: key, type })
    for (const Path of [FIRST, SECOND]) {
      expect(await call(author, 'name/publish', { arg: Path, key, v1compat, resolve: false })).toEqual({
        Name: Id,
        Value: Path,
      })
      await expect.poll(() => call(reader, 'name/resolve', { arg: Id, nocache: true }), patiently).toEqual({ Path })
    }
  }
})

test('name commands answer alike', async () => {
  const [owner, other] = [await stranger(), await stranger()]
  const record = await owner.sign(`${FIRST}/a`, 7)
  const body = uploadOf({ record })
  for (const query of [{}, { verify: String(owner.name) }, { verify: String(other.name), dump: false }]) {
    await pair.same('name/inspect', query as any, { body })
  }
  await pair.same('name/inspect', {}, { body: uploadOf({ junk: 'junk' }), anyMessage: true })
  await pair.sameOutput(['name', 'inspect', '--verify', String(owner.name)], { input: record })
  await pair.same('name/put', { arg: String(owner.name) }, { body })
  await pair.same('name/get', { arg: String(owner.name) })

  dns.link('site.example', `${owner.path}/b`)
  await pair.same('name/resolve', { arg: 'site.example' })
  await pair.same('name/resolve', { arg: '/ipns/site.example/c', recursive: false })
  await pair.same('name/resolve', { arg: 'none.example' }, { anyMessage: true })
  await pair.sameOutput(['name', 'resolve', '--stream', 'site.example'], { cli: 'kubo' })

  await pair.same('name/publish', { arg: FIRST }, { vary: ['Name'] })
  for (const query of [{ key: 'none' }, { sequence: 0 }, { lifetime: '0s' }, { arg: `${FIRST}/none` }]) {
    await pair.same('name/publish', { arg: FIRST, ...query } as any)
  }
  await pair.same('name/publish', { arg: FIRST, lifetime: '1m', ttl: '1h' }, { anyMessage: true })
  await pair.same('name/pubsub/state')
})

test('Kubo verifies a record whose TTL and sequence number lie between 2^31 and 2^32', async () => {
  await call(pair.barter, 'key/gen', { arg: 'brief' })
  const query = { arg: FIRST, key: 'brief', ttl: '3s', sequence: 3_000_000_000, 'allow-offline': true }
  const { Name } = await call(pair.barter, 'name/publish', query)
  const record = new Uint8Array(await (await pair.barter.rpc('name/get', { arg: Name })).arrayBuffer())
  const { Entry, Validation } = await call(pair.kubo, 'name/inspect', { verify: Name }, uploadOf({ record }))
  expect([Entry.TTL, Entry.Sequence, Validation.Valid]).toEqual([3_000_000_000, 3_000_000_000, true])
})
