import { readdir, readFile } from 'node:fs/promises'
import { join } from 'node:path'
import { afterAll, beforeAll, expect, test } from 'vitest'
import { valueAt } from '../../src/config/document.ts'
import { loadConfig } from '../../src/config/file.ts'
import { PROFILES } from '../../src/config/profiles.ts'
import { PUBLIC_BOOTSTRAP_PEERS } from '../../src/defaults/network.ts'
import { runCli, startDaemon, type TestDaemon, uploadOf } from '../support/daemon.ts'
import { tempFolder } from '../support/temp.ts'

let daemon: TestDaemon
beforeAll(async () => {
  const Pinning = { RemoteServices: { mine: { API: { Key: 'pinning-secret' } } } }
  const Plugins = { Plugins: { s3: { Config: { key: 'plugin-secret' } } } }
  daemon = await startDaemon({ online: false, config: { Pinning, Plugins, 'AutoTLS.RegistrationToken': 'tls-secret' } })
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

test('a key that only Kubo uses is kept, in its type, with a warning', async () => {
  const key = 'Swarm.ResourceMgr.MaxFileDescriptors'
  expect(await daemon.tryCli(['config', key, '4096'])).toMatchObject({
    code: 0,
    stderr: `Warning: ${key} is a Kubo setting that barter does not use\n`,
  })
  expect(await daemon.json('config', { arg: key })).toEqual({ Key: key, Value: 4096 })
  expect((await daemon.json('config/show')).Swarm.ResourceMgr).toEqual({ MaxFileDescriptors: 4096 })
  expect((await daemon.json('config', { arg: 'Datastore.GCPeriod' })).Value).toBe('1h')
})

test.each([
  ['Swarm.RelayService.ReservationTTL', '2 days', '48h'],
  ['Swarm.RelayService.ConnectionDataLimit', '1MiB', 2 ** 20],
  ['HTTPRetrieval.MaxBlockSize', '4096 bytes', '4096B'],
])('%s %s is written as Kubo can read it', async (key, text, written) => {
  await daemon.json('config', { arg: [key, text] })
  expect(valueAt((await loadConfig(daemon.repoPath)).document, key.split('.'))).toBe(written)
})

test('--expand-auto shows what auto stands for', async () => {
  await daemon.json('config', { arg: ['Bootstrap', '["auto"]'], json: true })
  expect((await daemon.json('config', { arg: 'Bootstrap' })).Value).toEqual(['auto'])
  expect((await daemon.json('config', { arg: 'Bootstrap', 'expand-auto': true })).Value).toEqual(PUBLIC_BOOTSTRAP_PEERS)
  expect((await daemon.json('config/show', { 'expand-auto': true })).Bootstrap).toEqual(PUBLIC_BOOTSTRAP_PEERS)
})

test('edit runs the editor, tells what is wrong with the result, and can mend it', async () => {
  const replacing = (from: string, to: string) =>
    daemon.tryCli(['config', 'edit'], { env: { EDITOR: `sed -i.old s/${from}/${to}/` } })
  expect(await replacing('RecordLifetime', 'RecordLiftime')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('did you mean Ipns.RecordLifetime?'),
  })
  expect(await replacing('RecordLiftime', 'RecordLifetime')).toMatchObject({ code: 0, stdout: '' })
  expect((await onDisk()).Ipns.RecordLifetime).toBe(48 * 3_600_000)
})

test.each([
  [{ arg: 'Datastor.StorageMax' }, 'Datastor is not a setting; did you mean Datastore?'],
  [{ arg: ['Datastore.GCPeriod', 'often'] }, 'Datastore.GCPeriod: "often" is not a duration'],
  [{ arg: ['Swarm.ResourceMgr.Enabled', 'yes'] }, 'Swarm.ResourceMgr.Enabled: expected true or false'],
  [{ arg: ['Swarm.ResourceMgr.Enabld', 'true'] }, 'Swarm.ResourceMgr.Enabld is not a setting'],
  [{ arg: ['Bootstrap', '[]'], 'expand-auto': true }, 'only be used for reading'],
  [{ arg: ['Datastore', '{"Colour": 1}'], json: true }, 'Datastore.Colour is not a setting'],
  [{ arg: ['Routing.Type', 'dhtclinet'] }, 'did you mean dhtclient?'],
  [{ arg: ['Bootstrap', '[1'], json: true }, 'the value, line 1'],
  [{ arg: ['Pubsub.Enabled', 'yes'], bool: true }, 'true or false'],
  [{ arg: ['API.HTTPHeaders.__proto__', '[]'], json: true }, 'cannot be a key'],
  [{ arg: ['Identity.PeerID', 'x'] }, 'only in the config file'],
])('refuses %j', async (query, message) => {
  const before = await onDisk()
  await expect(daemon.json('config', query)).rejects.toThrow(JSON.stringify(message).slice(1, -1))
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
    'Pinning.RemoteServices.mine.api.key',
    'AutoTLS',
    'AutoTLS.RegistrationToken',
    'Plugins',
    'Plugins.Plugins.s3.Config.key',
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
  for (const secret of [before.Identity.PrivKey, 'api-secret', 'pinning-secret', 'tls-secret', 'plugin-secret'])
    expect(said).not.toContain(secret)

  const shown = await daemon.json('config/show')
  shown.Datastore.Compression = 'best'
  await daemon.values('config/replace', {}, uploadOf({ file: JSON.stringify(shown) }))
  expect(await onDisk()).toEqual({ ...before, Datastore: { ...before.Datastore, Compression: 'best' } })
  expect(before.API.Authorizations.me?.AuthSecret).toBe('bearer:api-secret')
  expect(await readFile(join(daemon.repoPath, 'config'), 'utf8')).toMatch(/plugin-secret.*tls-secret/s)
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

test('init makes a repo once, and its help names every profile that does something', async () => {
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
  for (const profile of Object.keys(PROFILES).filter((name) => !/flatfs|ds\b|datastore/.test(name)))
    expect(stdout).toContain(profile)
})
