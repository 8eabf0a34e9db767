import { generateKeyPairSync } from 'node:crypto'
import { readdir, stat, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import type { PrivateKey } from '@libp2p/interface'
import { afterAll, beforeAll, expect, test } from 'vitest'
import { loadConfig } from '../../src/config/file.ts'
import { IpnsName } from '../../src/names/ipns-name.ts'
import { exportKeyFile } from '../../src/names/key-export.ts'
import { decodeKey, encodeKey, generateKey } from '../../src/names/key-formats.ts'
import { signRecord, verifyRecord } from '../../src/names/record.ts'
import { initRepo } from '../../src/repo/init.ts'
import { runCli, startDaemon, type TestDaemon, uploadOf } from '../support/daemon.ts'
import { tempFolder } from '../support/temp.ts'
import { FIRST } from './support.ts'

const [PROTOBUF, PEM] = ['libp2p-protobuf-cleartext', 'pem-pkcs8-cleartext']

let daemon: TestDaemon
beforeAll(async () => {
  daemon = await startDaemon({ online: false })
})
afterAll(() => daemon.stop())

const labels = async () => (await daemon.json('key/list')).Keys.map(({ Name }: any) => Name)

test('any label stays inside the keystore, and a key is never replaced unasked', async () => {
  const label = '../../ключ\n'
  const tries = await Promise.allSettled([1, 2, 3].map(() => daemon.json('key/gen', { arg: label })))
  expect(tries.filter(({ status }) => status === 'fulfilled')).toHaveLength(1)
  const [file, ...others] = await readdir(join(daemon.repoPath, 'keystore'))
  expect(others).toEqual([])
  expect((await stat(join(daemon.repoPath, 'keystore', file!))).mode & 0o077).toBe(0)

  await daemon.json('key/rename', { arg: [label, label], force: true })
  await expect(daemon.json('key/rm', { arg: [label, 'absent'] })).rejects.toThrow('no key named absent')
  await expect(daemon.json('key/gen', { arg: 'x'.repeat(157) })).rejects.toThrow('at most 156 bytes')
  await writeFile(join(daemon.repoPath, 'keystore', 'key_me'), '')
  expect(await labels()).toEqual(['self', label])
})

test.each([
  ['ed25519', PEM],
  ['rsa', PEM],
  ['rsa', PROTOBUF],
  ['secp256k1', PROTOBUF],
  ['secp256k1', PEM],
])('a key of type %s survives the format %s', async (type, format) => {
  const key = await generateKey(type, undefined)
  expect((await decodeKey(encodeKey(key, format).bytes, format)).publicKey.equals(key.publicKey)).toBe(true)
})

test.each(['P-224', 'P-256', 'P-521'])('an ECDSA key on %s signs records for its own name only', async (namedCurve) => {
  const newKey = () => {
    const pem = generateKeyPairSync('ec', { namedCurve }).privateKey.export({ type: 'pkcs8', format: 'pem' })
    return decodeKey(Buffer.from(pem), PEM)
  }
  const routingKeyOf = ({ publicKey }: PrivateKey) => new IpnsName(publicKey.toMultihash()).routingKey
  const key = await newKey()
  for (const format of [PROTOBUF, PEM])
    expect(key.equals(await decodeKey(encodeKey(key, format).bytes, format))).toBe(true)
  const fields = { value: FIRST, sequence: 0n, lifetimeMs: 60_000, ttlMs: 0, v1Compatible: false }
  const { bytes } = await signRecord(key, fields)
  expect((await verifyRecord(routingKeyOf(key), bytes)).value).toBe(FIRST)
  await expect(verifyRecord(routingKeyOf(await newKey()), bytes)).rejects.toThrow('signature')
  const forged = Buffer.from(bytes)
  forged[forged.indexOf(FIRST) + FIRST.length - 2] = 'b'.charCodeAt(0)
  await expect(verifyRecord(routingKeyOf(key), forged)).rejects.toThrow('signature')
})

test('imports PEM as Windows saves it, and refuses a damaged key', async () => {
  const key = await generateKey('ed25519', undefined)
  const pem = Buffer.from(`\ufeff${encodeKey(key, PEM).bytes}`.replaceAll('\n', '\r\n'), 'utf16le')
  const { Id } = await daemon.json('key/import', { arg: 'windows', 'ipns-base': 'b58mh' }, uploadOf({ pem }))
  expect(Id).toBe(key.publicKey.toString())
  const damaged = encodeKey(key, PROTOBUF).bytes.map((byte, index) => (index === 10 ? byte ^ 1 : byte))
  await expect(daemon.json('key/import', { arg: 'bad' }, uploadOf({ damaged }))).rejects.toThrow(
    'no unencrypted private key',
  )
})

test('export writes a private file, and has no route', async () => {
  await daemon.json('key/gen', { arg: 'mine' })
  const file = join(await tempFolder(), 'out')
  await writeFile(file, '', { mode: 0o644 })
  await exportKeyFile(daemon.repoPath, 'mine', PROTOBUF, file)
  expect(await stat(file)).toMatchObject({ size: 68, mode: 0o100600 })
  await expect(exportKeyFile(daemon.repoPath, 'self', PROTOBUF, file)).rejects.toThrow('cannot export')
  expect((await daemon.rpc('key/export', { arg: 'mine' })).status).toBe(404)
})

test('offline, publishing needs --allow-offline, and the name then resolves', async () => {
  const query = { arg: FIRST, resolve: false }
  await expect(daemon.json('name/publish', query)).rejects.toThrow('--allow-offline')
  await daemon.json('name/publish', { ...query, 'allow-offline': true })
  expect(await daemon.json('name/resolve')).toEqual({ Path: FIRST })
})

test.each(['ed25519', 'rsa', 'secp256k1'])('a size of -1 gives the default for %s', async (type) => {
  expect(await daemon.json('key/gen', { arg: `default-${type}`, type, size: -1 })).toHaveProperty(
    'Name',
    `default-${type}`,
  )
  await expect(daemon.json('key/gen', { arg: 'small', type, size: -2 })).rejects.toThrow('bits')
})

test('key rotate keeps the old key with its name, and is refused beside a daemon', async () => {
  const rotate = ['key', 'rotate', '--oldkey', 'old']
  expect((await daemon.tryCli(rotate)).stderr).toContain('another barter process is using it')
  const repoPath = await tempFolder()
  const before = (await initRepo(repoPath, { profiles: ['test'] })).Identity.PeerID
  const { stdout } = await runCli(rotate, { repoPath })
  const after = (await loadConfig(repoPath)).config.Identity.PeerID
  expect([stdout, after === before]).toEqual([`peer identity: ${after}\n`, false])
  expect((await runCli(rotate, { repoPath })).stderr).toContain("key with name 'old' already exists")
  const listed = await runCli(['key', 'list', '-l', '--ipns-base', 'b58mh'], { repoPath })
  expect(listed.stdout).toBe(`${after} self \n${before} old  \n`)
})
