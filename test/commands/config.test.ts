import { readdir, readFile } from 'node:fs/promises'
import { join } from 'node:path'
import { afterAll, beforeAll, expect, test } from 'vitest'
import { loadConfig } from '../../src/config/file.ts'
import { PROFILES } from '../../src/config/profiles.ts'
import { runCli, startDaemon, type TestDaemon, uploadOf } from '../support/daemon.ts'
import { tempFolder } from '../support/temp.ts'

let daemon: TestDaemon
beforeAll(async () => {
  const Pinning = { RemoteServices: { mine: { API: { Key: 'pinning-secret' } } } }
  daemon = await startDaemon({ online: false, config: { Pinning } })
})
afterAll(() => daemon.stop())

const onDisk = async () => (await loadConfig(daemon.repoPath)).config

test('gets, sets and resets a key', async () => {
  const key = 'Datastore.StorageMax'
  expect(await daemon.json('config', { arg: [key, '2 GiB'] })).toEqual({ Key: key, Value: '2 GiB' })
  expect((await onDisk()).Datastore.StorageMax).toBe(2 ** 31)
  expect(await daemon.json('config', { arg: [key, 'null'], json: true })).toEqual({ Key: key, Value: '10GB' })
  expect((await daemon.json('config', { arg: ['Pubsub.Enabled', 'true'] })).Value).toBe(true)
  expect((await daemon.json('config', { arg: ['Pubsub.Enabled', 'false'], bool: true })).Value).toBe(false)
  expect((await daemon.json('config', { arg: 'Ipns.MaxCacheTTL' })).Value).toBeNull()
})

test.each([
  [{ arg: 'Datastor.StorageMax' }, 'Datastor is not a setting; did you mean Datastore?'],
  [{ arg: ['Datastore.GCPeriod', '1h'] }, 'Datastore.GCPeriod is a Kubo setting that barter does not use'],
  [{ arg: ['Datastore', '{"Colour": 1}'], json: true }, 'Datastore.Colour is not a setting'],
  [{ arg: ['Routing.Type', 'dhtclinet'] }, 'did you mean dhtclient?'],
  [{ arg: ['Bootstrap', '[1'], json: true }, 'the value, line 1'],
  [{ arg: ['Pubsub.Enabled', 'yes'], bool: true }, 'true or false'],
  [{ arg: ['API.HTTPHeaders.__proto__', '[]'], json: true }, 'cannot be a key'],
  [{ arg: ['Identity.PeerID', 'x'] }, 'only in the config file'],
])('refuses %j', async (query, message) => {
  const before = await onDisk()
  await expect(daemon.json('config', query)).rejects.toThrow(message)
  expect(await onDisk()).toEqual(before)
})

test('no reply holds a secret, and show followed by replace keeps them', async () => {
  const caller = JSON.stringify({ AuthSecret: 'bearer:api-secret', AllowedPaths: ['/api/v0'] })
  const keys = [
    'Identity',
    'Identity.PrivKey',
    'identity.privkey',
    'API',
    'API.Authorizations.me.AuthSecret',
    'Pinning',
    '',
  ]
  const replies = [await daemon.rpc('config', { arg: ['API.Authorizations.me', caller], json: true })]
  for (const arg of keys) replies.push(await daemon.rpc('config', { arg }))
  replies.push(
    await daemon.rpc('config/show'),
    await daemon.rpc('config/profile/apply', { arg: 'server', 'dry-run': true }),
  )
  const said = (await Promise.all(replies.map((reply) => reply.text()))).join()
  const before = await onDisk()
  expect(said).toContain(before.Identity.PeerID)
  for (const secret of [before.Identity.PrivKey, 'api-secret', 'pinning-secret']) expect(said).not.toContain(secret)

  const shown = await daemon.json('config/show')
  shown.Datastore.Compression = 'best'
  await daemon.values('config/replace', {}, uploadOf({ file: JSON.stringify(shown) }))
  expect(await onDisk()).toEqual({ ...before, Datastore: { ...before.Datastore, Compression: 'best' } })
  expect(before.API.Authorizations.me?.AuthSecret).toBe('bearer:api-secret')
})

test('applying a profile keeps a backup; a dry run does nothing', async () => {
  const backups = async () => (await readdir(daemon.repoPath)).filter((name) => name.startsWith('config-pre-lowpower-'))
  const before = await readFile(join(daemon.repoPath, 'config'), 'utf8')
  const { OldCfg, NewCfg } = await daemon.json('config/profile/apply', { arg: 'lowpower', 'dry-run': true })
  expect([OldCfg.Routing.Type, NewCfg.Routing.Type, (await onDisk()).Routing.Type]).toEqual([
    'auto',
    'autoclient',
    'auto',
  ])
  expect(await backups()).toEqual([])
  expect(await daemon.cli(['config', 'profile', 'apply', 'lowpower'])).toContain('Routing.Type: "auto" -> "autoclient"')
  expect((await onDisk()).Routing.Type).toBe('autoclient')
  expect(await readFile(join(daemon.repoPath, (await backups())[0]!), 'utf8')).toBe(before)
})

test('init makes a repo once, and its help names every profile', async () => {
  const repoPath = join(await tempFolder(), 'repo')
  const made = await runCli(['init', '--profile', 'lowpower,test'], { repoPath })
  const { config } = await loadConfig(repoPath)
  expect(made.stdout).toContain(`peer identity: ${config.Identity.PeerID}`)
  expect(config).toMatchObject({ Routing: { Type: 'autoclient' }, Addresses: { API: ['/ip4/127.0.0.1/tcp/0'] } })
  expect(await runCli(['init'], { repoPath })).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('already exists'),
  })
  const { stdout } = await runCli(['init', '--help'], { repoPath })
  for (const profile of Object.keys(PROFILES)) expect(stdout).toContain(profile)
})
