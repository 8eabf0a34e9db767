import { cp, mkdir, mkdtemp, readdir, rm, writeFile } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { delimiter, dirname, join } from 'node:path'
import { fileURLToPath, pathToFileURL } from 'node:url'
import { afterAll, beforeAll, expect, test } from 'vitest'
import { builtBarter, startDaemon } from '../../scripts/support/daemon.ts'
import { outputOf, type Program, startService } from '../../scripts/support/process.ts'

const checkout = fileURLToPath(new URL('../..', import.meta.url))
const INSTALL_LIMIT_MS = 600_000

/** A user's shell: the machine's own Node, and nothing of this checkout or of the npm that runs the tests. */
const env = {
  ...Object.fromEntries(
    Object.keys(process.env).flatMap((name) => (/^npm_(?!config)/.test(name) ? [[name, undefined]] : [])),
  ),
  npm_config_local_prefix: undefined,
  npm_config_prefer_offline: 'true',
  npm_config_audit: 'false',
  PATH: process.env.PATH?.split(delimiter)
    .filter((folder) => !folder.includes('node_modules'))
    .join(delimiter),
}
const npm = (cwd: string, ...args: string[]) => outputOf(['npm'], args, { cwd, env })

let scratch: string
let clone: string

beforeAll(async () => {
  scratch = await mkdtemp(join(tmpdir(), 'barter-package-'))
  clone = join(scratch, 'clone')
  const files = await outputOf(['git'], ['ls-files', '-z', '--cached', '--others', '--exclude-standard'], {
    cwd: checkout,
  })
  for (const file of files.split('\0').filter(Boolean)) {
    await mkdir(dirname(join(clone, file)), { recursive: true })
    // A file may be listed and yet deleted.
    await cp(join(checkout, file), join(clone, file)).catch(() => {})
  }
  const git = (...args: string[]) =>
    outputOf(['git', '-c', 'user.name=test', '-c', 'user.email=test@localhost'], args, { cwd: clone })
  await git('init')
  await git('add', '.')
  await git('commit', '-m', 'Snapshot')
  await npm(clone, 'ci')
}, INSTALL_LIMIT_MS)

afterAll(() => rm(scratch, { recursive: true, force: true }))

async function expectWorkingProgram(bin: string) {
  const program: Program = [bin]
  const daemon = await startDaemon({ program, env: (repoPath) => ({ ...env, ...builtBarter.env(repoPath) }) })
  try {
    const cid = await daemon.cli(['add', '-Q'], { input: 'hello world' })
    expect(cid).toBe('Qmf412jQZiuVUtdgnB36FXFX7xg5V6KEbSJ4dpQuhkLyfD')
    expect(await daemon.cli(['cat', cid])).toBe('hello world')
    await daemon.cli(['name', 'publish', cid])
    expect(await (await fetch(`${daemon.gatewayUrl}/ipns/${daemon.peerId}`)).text()).toBe('hello world')
    expect(await daemon.cli(['sim', 'partition', '--json'])).toContain('"completed"')
  } finally {
    await daemon.stop()
  }
}

test('npm start runs the daemon right after npm ci', async () => {
  const inRepo = { ...env, BARTER_PATH: join(scratch, 'repo') }
  const service = await startService(
    ['npm', '--prefix', clone],
    ['start', '--', '--init-profile=test'],
    'Daemon is ready',
    inRepo,
  )
  await outputOf([join(clone, 'node_modules/.bin/node'), join(clone, 'dist/cli/launcher.js')], ['shutdown'], {
    env: inRepo,
  })
  await expect.poll(() => service.child.exitCode, { timeout: 60_000 }).toBe(0)
})

test('the packed package installs globally and runs', { timeout: INSTALL_LIMIT_MS }, async () => {
  await npm(clone, 'pack', '--pack-destination', scratch)
  const tarball = (await readdir(scratch)).find((name) => name.endsWith('.tgz'))!
  const prefix = join(scratch, 'global')
  await npm(scratch, 'install', '--global', '--prefix', prefix, `./${tarball}`)
  // Its own Node must not shadow the user's.
  expect(await readdir(join(prefix, 'bin'))).toEqual(['barter'])
  await expectWorkingProgram(join(prefix, 'bin/barter'))
})

test('the package installs from a git URL and runs', { timeout: INSTALL_LIMIT_MS }, async () => {
  const project = join(scratch, 'project')
  await mkdir(project)
  await writeFile(join(project, 'package.json'), '{}')
  await npm(project, 'install', `git+${pathToFileURL(clone)}`)
  await expectWorkingProgram(join(project, 'node_modules/.bin/barter'))
})
