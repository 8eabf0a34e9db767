import { existsSync } from 'node:fs'
import { mkdir, readFile, symlink, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { afterEach, expect, onTestFinished, test, vi } from 'vitest'
import { builtBarter } from '../../scripts/support/daemon.ts'
import { outputOf, startService } from '../../scripts/support/process.ts'
import { findRepo } from '../../src/cli/find-repo.ts'
import { version } from '../../src/common/version.ts'
import { loadConfig } from '../../src/config/file.ts'
import { initRepo } from '../../src/repo/init.ts'
import { runCli } from '../support/daemon.ts'
import { tempFolder } from '../support/temp.ts'

afterEach(() => vi.unstubAllEnvs())

test.each([
  [[], 'shared'],
  [['shared/config', 'shared/version', '.barter/config'], 'shared'],
  [['shared/config', 'shared/datastore_spec'], '.barter'],
  [['shared/api'], 'shared'],
  [['shared/api', '.barter/config'], '.barter'],
])('with IPFS_PATH and the files %j the repo is %s, unless BARTER_PATH is set', async (files, expected) => {
  const home = await tempFolder()
  for (const file of files) {
    await mkdir(join(home, file, '..'), { recursive: true })
    await writeFile(join(home, file), '')
  }
  vi.stubEnv('HOME', home).stubEnv('IPFS_PATH', '~/shared').stubEnv('BARTER_PATH', undefined)
  expect(findRepo().repoPath).toBe(join(home, expected))
  vi.stubEnv('BARTER_PATH', '~/own')
  expect(findRepo().repoPath).toBe(join(home, 'own'))
})

test("by the name ipfs it tells Kubo's version first, and by its own name only its own", async () => {
  const folder = await tempFolder()
  await symlink(builtBarter.program[1]!, join(folder, 'ipfs'))
  expect(await outputOf([process.execPath, join(folder, 'ipfs')], ['--version'])).toBe(
    `ipfs version 0.43.1-barter.${version}`,
  )
  expect(await outputOf(builtBarter.program, ['version', '-n'])).toBe(version)
  expect(await outputOf(builtBarter.program, ['version', 'deps'])).toMatch(/^libp2p@\d/m)
})

test('init takes a config, lays profiles over it, and can add a first file', async () => {
  const folder = await tempFolder()
  const [file, repoPath] = [join(folder, 'start.json'), join(folder, 'repo')]
  await writeFile(file, '{"Datastore": {"StorageMx": "1GB"}}')
  expect((await runCli(['init', file], { repoPath })).stderr).toContain('start.json: Datastore.StorageMx is not a')
  expect(existsSync(repoPath)).toBe(false)

  await writeFile(file, '{"Datastore": {"StorageMax": "1GB"}, "Bootstrap": ["auto"]}')
  const { stdout, stderr } = await runCli(['init', file, '--empty-repo=false', '-p', 'test,badgerds'], { repoPath })
  expect(stderr).toContain('the profile badgerds changes nothing')
  expect((await loadConfig(repoPath)).config).toMatchObject({ Datastore: { StorageMax: 1e9 }, Bootstrap: [] })
  const readme = /barter cat (\S+)/.exec(stdout)![1]!
  expect((await runCli(['cat', readme, '--local'], { repoPath })).stdout).toContain('Welcome')
})

test('--migrate=false leaves an older repo as it is', async () => {
  const repoPath = await tempFolder()
  await initRepo(repoPath, { profiles: ['test'] })
  await writeFile(join(repoPath, 'version'), '1\n')
  expect((await runCli(['daemon', '--migrate=false'], { repoPath })).stderr).toContain("run 'barter repo migrate'")
  expect(await readFile(join(repoPath, 'version'), 'utf8')).toBe('1\n')
})

test('the daemon takes the flags of launchers', async () => {
  const folder = await tempFolder()
  const [first, repoPath] = [join(folder, 'first'), join(folder, 'second')]
  await initRepo(first, { profiles: ['test'] })
  const [file, { config }] = [join(first, 'config'), await loadConfig(first)]
  const flags = ['--init-config', file, '--config-file', file, '--agent-version-suffix=desk\x1btop', '--debug']
  const idle = ['--migrate', '--enable-gc', '--manage-fdlimit=false', '--unrestricted-api=false']
  const env = { BARTER_PATH: '', IPFS_PATH: repoPath }
  const daemon = await startService(builtBarter.program, ['daemon', ...flags, ...idle], 'Daemon is ready', env)
  onTestFinished(() => daemon.stop())
  const port = (await readFile(join(repoPath, 'api'), 'utf8')).split('/')[4]
  const call = async (route: string, headers = {}): Promise<any> =>
    (await fetch(`http://127.0.0.1:${port}/api/v0/${route}`, { method: 'POST', headers })).json()

  expect(await call('id')).toMatchObject({ ID: config.Identity.PeerID, AgentVersion: `barter/${version}/desktop` })
  expect((await loadConfig(repoPath)).config.Identity).toEqual(config.Identity)
  expect((await call('id', { 'User-Agent': 'Python/3.11 aiohttp/3.9' })).AgentVersion).toMatch(/^barter\/0\.43\.1-/)
  for (const agent of ['Go-http-client/1.1', 'go-ipfs-cmds/http', 'python-requests/2.32', 'Java/17']) {
    expect((await call('version', { 'User-Agent': agent })).Version).toBe(`0.43.1-barter.${version}`)
  }
  expect((await call('version')).Version).toBe(version)
  expect(await call('version/check')).toMatchObject({
    UpdateAvailable: false,
    RunningVersion: version,
    PeersSampled: 1,
  })
  expect((await call('log/level?arg=api')).Levels).toEqual({ api: 'debug' })
  // Desktop opens a dialog at this word.
  expect(daemon.output()).not.toMatch(/migration/i)

  await call('config?arg=Datastore.StorageMax&arg=3GB')
  await runCli(['--config-file=config', 'config', 'Datastore.StorageMax', '4GB'], { repoPath })
  const quotaOf = async (path: string) => (await loadConfig(path)).config.Datastore.StorageMax
  expect([await quotaOf(first), await quotaOf(repoPath)]).toEqual([3e9, 4e9])
})
