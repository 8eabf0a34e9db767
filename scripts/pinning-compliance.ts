// Checks both ends of remote pinning against other people's code, in about a minute, after `npm run build`:
// the server with IPFS Shipyard's compliance suite, and the client with their mock service.
// The two are large, so they are installed into the user's cache. After that, all traffic stays on loopback.
import assert from 'node:assert/strict'
import { once } from 'node:events'
import { existsSync } from 'node:fs'
import { mkdir, readFile, rm, writeFile } from 'node:fs/promises'
import { createServer } from 'node:http'
import { createRequire } from 'node:module'
import type { AddressInfo } from 'node:net'
import { homedir } from 'node:os'
import { join } from 'node:path'
import { builtBarter, type Daemon, startDaemon } from './support/daemon.ts'
import { outputOf, run } from './support/process.ts'

const PACKAGES = ['@ipfs-shipyard/pinning-service-compliance@1.8.1', 'mock-ipfs-pinning-service@0.4.2']
/** A check that breaks off is left out of the suite's own total. */
const CHECKS = 9
/** What the suite's schema library needs, and Node no longer has. */
const OLD_UTIL = `import util from 'node:util'
  util.isObject = (value) => typeof value === 'object' && value !== null
  for (const type of ['Number', 'Function', 'Undefined'])
    util['is' + type] = (value) => typeof value === type.toLowerCase()`

const folder = join(process.env.XDG_CACHE_HOME ?? join(homedir(), '.cache'), 'barter', 'pinning-compliance')
const suite = join(folder, 'node_modules/@ipfs-shipyard/pinning-service-compliance')
const mock = join(folder, 'node_modules/mock-ipfs-pinning-service')

async function install(): Promise<void> {
  const mark = join(folder, 'installed')
  if (existsSync(mark) && (await readFile(mark, 'utf8')) === PACKAGES.join()) return
  await mkdir(folder, { recursive: true })
  await outputOf(['npm'], ['install', '--prefix', folder, '--ignore-scripts', '--no-audit', ...PACKAGES])
  // The suite would download the API's schemas at every run; the mock has a copy.
  const constants = join(suite, 'dist/src/utils/constants.js')
  const local = `const specLocation = ${JSON.stringify(join(mock, 'api/oas-doc.yaml'))};`
  await writeFile(constants, (await readFile(constants, 'utf8')).replace(/^const specLocation = .*$/m, local))
  await writeFile(mark, PACKAGES.join())
}

async function checkServer(node: Daemon): Promise<void> {
  const port = /Pinning server listening on \S+\/(\d+)/.exec(node.service.output())?.[1]
  const key = await node.cli(['pin', 'server', 'token', 'add', 'compliance'])
  const reports = join(suite, 'dist/docs')
  await rm(reports, { recursive: true, force: true })
  await mkdir(reports)
  const preload = `--import=data:text/javascript,${encodeURIComponent(OLD_UTIL)}`
  const args = [preload, join(suite, 'dist/src/index.js'), '-s', `http://127.0.0.1:${port}`, key]
  const { stdout, stderr } = await run([process.execPath], args, { cwd: folder })
  console.log(stdout, stderr)
  const { passed } = JSON.parse(await readFile(join(reports, '127.0.0.1.json'), 'utf8'))
  console.log(`The server passes ${passed} of ${CHECKS} checks; the report is in ${reports}.`)
  assert.equal(passed, CHECKS)
}

/** The mock gives each pin the status that its name begins with. */
async function checkClient(node: Daemon): Promise<void> {
  const { setup } = createRequire(import.meta.url)(mock)
  await using server = createServer(await setup({ token: 'secret', delegates: node.address }))
  await once(server.listen(0, '127.0.0.1'), 'listening')
  const endpoint = `http://127.0.0.1:${(server.address() as AddressInfo).port}`
  const remote = (...args: string[]): Promise<string> => node.cli(['pin', 'remote', ...args, '--service=mock'])
  const add = async (name: string, ...args: string[]): Promise<string> =>
    remote('add', '--name', name, await node.cli(['add', '-Q'], { input: name }), ...args)

  await node.cli(['pin', 'remote', 'service', 'add', 'mock', endpoint], { input: 'secret\n' })
  await node.cli(['pin', 'remote', 'service', 'add', 'stranger', endpoint, 'wrong'])
  assert.match(await add('pinned-one'), /Status: pinned$/)
  assert.match(await add('pinned-two'), /Status: pinned$/)
  assert.match(await add('queued-one', '--background'), /Status: queued$/)
  await assert.rejects(add('failed-one'), /remote service failed to pin/)
  assert.match(await remote('ls'), /^\w+\tpinned\tpinned-one\n\w+\tpinned\tpinned-two$/)
  await assert.rejects(remote('rm'), /add --force/)
  await remote('rm', '--name=pinned-one')
  assert.match(await node.cli(['pin', 'remote', 'service', 'ls', '--stat']), / 1\/0\/1\/1\n.* invalid$/)
  await remote('rm', '--status=queued,pinned,failed', '--force')
  assert.equal(await remote('ls', '--status=queued,pinning,pinned,failed'), '')
  console.log('The client works with the mock service.')
}

await install()
const node = await startDaemon(builtBarter, { config: { 'Pinning.Server.Addresses': '/ip4/127.0.0.1/tcp/0' } })
try {
  await checkServer(node)
  await checkClient(node)
} catch (error) {
  // The mock's logger would swallow it.
  console.error(error)
  process.exitCode = 1
} finally {
  await node.stop()
}
