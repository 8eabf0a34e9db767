import { chmod, cp, mkdir, readFile, rm, symlink, writeFile } from 'node:fs/promises'
import { dirname, join } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { builtBarter } from '../../scripts/support/daemon.ts'
import { kubo } from '../../scripts/support/kubo.ts'
import { outputOf, run, startService } from '../../scripts/support/process.ts'
import { loadConfig } from '../../src/config/file.ts'
import { initRepo } from '../../src/repo/init.ts'
import { tempFolder } from '../support/temp.ts'

/** The files that the Dockerfile lays out, below a folder, as a user other than root sees them. */
async function image() {
  const root = await tempFolder()
  const [scripts, bin, initScripts, data] = ['docker', 'bin', 'init.d', 'data'].map((name) =>
    join(root, name),
  ) as string[]
  await cp(new URL('../../scripts/docker', import.meta.url), scripts, { recursive: true })
  for (const folder of [join(scripts, 'bin'), bin, initScripts, data]) await mkdir(folder)
  for (const name of ['barter', 'ipfs']) {
    await symlink(builtBarter.program[1]!, join(scripts, 'bin', name))
    await symlink(join(scripts, 'program.sh'), join(bin, name))
  }
  await writeFile(join(bin, 'id'), '#!/bin/sh\necho 1000\n', { mode: 0o755 })
  const env = {
    PATH: `${bin}:${dirname(process.execPath)}:${process.env.PATH}`,
    BARTER_PATH: '',
    IPFS_PATH: join(data, 'ipfs'),
    BARTER_INIT_SCRIPTS: initScripts,
  }
  const entrypoint = [join(scripts, 'entrypoint.sh')] as const
  const start = (args: string[], more = {}) => outputOf(entrypoint, args, { env: { ...env, ...more } })
  return { scripts, bin, initScripts, data, env, entrypoint, start }
}

test("a first start takes Kubo's variables and runs the init scripts in order", async () => {
  const { initScripts, env, start } = await image()
  await writeFile(join(initScripts, '02-b.sh'), 'echo b >>"$IPFS_PATH/order"\nipfs config Datastore.StorageMax 7GB\n')
  await writeFile(join(initScripts, '01 a.SH'), '#!/bin/sh\necho "a$IPFS_SWARM_KEY" >>"$IPFS_PATH/order"\n')
  await chmod(join(initScripts, '01 a.SH'), 0o755)
  const IPFS_SWARM_KEY = `/key/swarm/psk/1.0.0/\n/base16/\n${'ab'.repeat(32)}`
  expect(await start(['config', 'Routing.Type'], { IPFS_PROFILE: 'lowpower', IPFS_SWARM_KEY })).toBe('autoclient')
  expect((await loadConfig(env.IPFS_PATH)).config).toMatchObject({
    Addresses: { API: ['/ip4/0.0.0.0/tcp/5001'], Gateway: ['/ip4/0.0.0.0/tcp/8080'] },
    Datastore: { StorageMax: 7e9 },
  })
  expect(await readFile(join(env.IPFS_PATH, 'swarm.key'), 'utf8')).toBe(`${IPFS_SWARM_KEY}\n`)
  expect(await readFile(join(env.IPFS_PATH, 'order'), 'utf8')).toBe('a\nb\n')

  await writeFile(join(initScripts, '00.sh'), 'false\necho not reached\n')
  await expect(start(['version'])).rejects.toThrow('code 1')
})

test("a volume with Kubo's repo is imported once, and serves under the same identity", async () => {
  const { scripts, bin, env, entrypoint } = await image()
  const inKubo = (args: string[], input?: string) =>
    outputOf(kubo.program, args, { env: kubo.env(env.IPFS_PATH), input })
  const id = /peer identity: (\S+)/.exec(await inKubo(['init', '--profile', 'test']))![1]
  const cid = await inKubo(['add', '-Q'], 'from Kubo')

  const daemon = await startService(entrypoint, ['daemon', '--migrate=true'], 'Daemon is ready', env)
  onTestFinished(() => daemon.stop())
  expect(daemon.output()).toContain(`PeerID: ${id}`)
  expect(await outputOf([join(bin, 'ipfs')], ['cat', cid], { env })).toBe('from Kubo')
  const health = async () => (await run(['sh', join(scripts, 'health.sh')], [], { env })).code
  expect(await health()).toBe(0)
  await daemon.stop()
  expect([daemon.child.exitCode, (await health()) === 0]).toEqual([0, false])

  expect(await inKubo(['cat', cid])).toBe('from Kubo')
  await rm(join(env.IPFS_PATH, 'blocks'), { recursive: true })
  expect(await outputOf(entrypoint, ['cat', cid], { env })).toBe('from Kubo')
})

test('a volume of an earlier image, with the repo at its top, is still used', async () => {
  const { data, start } = await image()
  const { Identity } = await initRepo(data, { profiles: ['test'] })
  expect(await start(['config', 'Identity.PeerID'])).toBe(Identity.PeerID)
})
