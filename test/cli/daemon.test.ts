import { once } from 'node:events'
import { existsSync } from 'node:fs'
import { readFile, writeFile } from 'node:fs/promises'
import { type AddressInfo, createServer } from 'node:net'
import { join } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { builtBarter } from '../../scripts/support/daemon.ts'
import { startService } from '../../scripts/support/process.ts'
import { startUpWarnings } from '../../src/cli/start-up-lines.ts'
import { setConfigValue } from '../../src/config/file.ts'
import { initRepo } from '../../src/repo/init.ts'
import { seededBytes } from '../support/bytes.ts'
import { runCli, startDaemon, uploadOf } from '../support/daemon.ts'
import { filePart, httpChunk, openSocket, uploadHead } from '../support/raw-http.ts'
import { tempFolder } from '../support/temp.ts'

const absentCid = 'bafkreifzjut3te2nhyekklss27nh3k72ysco7y32koao5eei66wof36n5e'

async function launch(repoPath: string, flags: string[] = [], env = {}) {
  const args = ['daemon', '--init-profile=test', ...flags]
  const service = await startService(builtBarter.program, args, 'Daemon is ready', {
    BARTER_PATH: repoPath,
    ...env,
  })
  onTestFinished(() => service.stop())
  const api = await readFile(join(repoPath, 'api'), 'utf8')
  return { ...service, api, url: `http://127.0.0.1:${api.split('/')[4]}`, exit: once(service.child, 'close') }
}

test('makes its repo, says where it is, keeps the repo to itself, and stops on shutdown', async () => {
  const repoPath = join(await tempFolder(), 'new', 'repo')
  const daemon = await launch(repoPath, [
    '--routing=none',
    '--enable-pubsub-experiment',
    '--enable-gc',
    '--migrate=true',
  ])
  expect((await fetch(`${daemon.url}/api/v0/pubsub/ls`, { method: 'POST' })).status).toBe(200)
  expect(daemon.output()).toMatch(
    /Swarm listening on \/ip4\/127\.0\.0\.1\/tcp\/\d+.*only the peers it is given.*Daemon is ready\n$/s,
  )
  expect(daemon.output()).toContain(`RPC API server listening on ${daemon.api}\n`)
  expect(daemon.output()).not.toContain('WARNING')

  expect(await runCli(['daemon'], { repoPath })).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/^Error: .*lock.*\n$/),
  })
  expect(await runCli(['shutdown'], { repoPath })).toMatchObject({ code: 0, stdout: '', stderr: '' })
  expect(await daemon.exit).toEqual([0, null])
  expect(['api', 'gateway'].filter((name) => existsSync(join(repoPath, name)))).toEqual([])
  expect(await runCli(['shutdown'], { repoPath })).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('barter daemon'),
  })
})

test.each(['SIGINT', 'SIGTERM'] as const)('stops in order on %s, with transfers under way', async (signal) => {
  const repoPath = await tempFolder()
  const daemon = await launch(repoPath)
  const post = (route: string, body?: FormData) => fetch(`${daemon.url}/api/v0/${route}`, { method: 'POST', body })
  const { Hash } = (await (await post('add', uploadOf({ big: seededBytes('big', 30_000_000) }))).json()) as any
  const unread = await post(`cat?arg=${Hash}`)
  const waiting = post(`cat?arg=${absentCid}`)
  const upload = await openSocket(daemon.url)
  upload.on('error', () => {}).write(uploadHead('add') + httpChunk(filePart('endless', 'the start')))
  await expect.poll(async () => (await post('bitswap/wantlist')).text(), { timeout: 30_000 }).toContain(absentCid)

  // A launcher passes the signal on once more.
  daemon.child.kill(signal)
  daemon.child.kill(signal)
  expect(await daemon.exit).toEqual([0, null])
  expect(daemon.output()).toMatch(/Daemon is ready\nStopping\n$/)
  expect(await (await waiting).text()).toContain('shutting down')
  await expect(unread.arrayBuffer()).rejects.toThrow()
})

test('after a kill, commands open the repo themselves', async () => {
  const repoPath = await tempFolder()
  const daemon = await launch(repoPath, ['--offline'])
  await daemon.stop('SIGKILL')
  expect(existsSync(join(repoPath, 'api'))).toBe(true)
  const { stdout } = await runCli(['add', '-Q', '--cid-version=1'], { repoPath, input: 'hello world' })
  expect(stdout).toBe(`${absentCid}\n`)
  expect(await runCli(['cat', absentCid], { repoPath })).toMatchObject({ code: 0, stdout: 'hello world' })
})

test("an api file that was left behind does not lead to another repo's daemon", async () => {
  const other = await startDaemon({ online: false })
  onTestFinished(() => other.stop())
  const repoPath = await tempFolder()
  await writeFile(join(repoPath, 'api'), other.apiAddress)
  // With no repo beside it, the file can only be meant as a pointer.
  expect((await runCli(['config', 'Identity.PeerID'], { repoPath })).stdout).toBe(`${other.peerId}\n`)

  await initRepo(repoPath, { profiles: ['test'] })
  await runCli(['add', '--cid-version=1'], { repoPath, input: 'hello world' })
  expect(JSON.stringify(await other.values('pin/ls'))).not.toContain(absentCid)
  // A power cut may leave it so.
  await writeFile(join(repoPath, 'api'), Buffer.alloc(24))
  expect(await runCli(['pin', 'ls'], { repoPath })).toMatchObject({ code: 0, stdout: `${absentCid} recursive\n` })
})

test.each([
  ['SIGHUP', 0, /Stopping\n$/],
  ['SIGUSR2', 1, /Error: the daemon stopped on a fault of its own: planted\n/],
] as const)('after %s it has stopped in order, with the code %i', async (signal, code, output) => {
  const repoPath = await tempFolder()
  const fault = "process.on('SIGUSR2', () => { throw new Error('planted') })"
  const NODE_OPTIONS = `--import=data:text/javascript,${encodeURIComponent(fault)}`
  const daemon = await launch(repoPath, ['--offline'], { NODE_OPTIONS })
  daemon.child.kill(signal)
  expect(await daemon.exit).toEqual([code, null])
  expect(daemon.output()).toMatch(output)
  expect(existsSync(join(repoPath, 'api'))).toBe(false)
})

test('--enable-gc=false is refused, since the quota always evicts', async () => {
  const result = await runCli(['daemon', '--enable-gc=false', '--init=false'], { repoPath: await tempFolder() })
  expect(result).toMatchObject({ code: 1, stderr: expect.stringContaining('Datastore.StorageMax') })
})

test('a taken port gets one line that names the setting', async () => {
  const holder = createServer().listen(0, '127.0.0.1')
  onTestFinished(() => void holder.close())
  await once(holder, 'listening')
  const address = `/ip4/127.0.0.1/tcp/${(holder.address() as AddressInfo).port}`
  const repoPath = await tempFolder()
  await initRepo(repoPath, { profiles: ['test'] })
  await setConfigValue(repoPath, 'Addresses.API', address)
  const stderr = `Error: cannot listen on ${address}: address already in use; change Addresses.API\n`
  expect(await runCli(['daemon', '--offline'], { repoPath })).toMatchObject({ code: 1, stderr })
})

test('serves the API on a Unix socket', async () => {
  const daemon = await startDaemon({
    config: { 'Addresses.API': `/unix${await tempFolder()}/api.sock` },
    online: false,
  })
  onTestFinished(() => daemon.stop())
  expect(await daemon.cli(['log', 'ls'])).toContain('api')
})

test.each([
  [{}, true],
  [{ admin: {} }, false],
])('an API beyond loopback with the secrets %j draws a warning: %s', (Authorizations, warns) => {
  const node = { repo: { config: { API: { Authorizations } }, configWarnings: [], doubt: {} } }
  const warnings = startUpWarnings({ node, api: [{ multiaddr: '/ip4/0.0.0.0/tcp/5001', exposed: true }] } as any)
  expect(/WARNING.*0\.0\.0\.0.*API\.Authorizations/s.test(warnings.join('\n'))).toBe(warns)
})
