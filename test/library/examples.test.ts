import { cp, mkdir, mkdtemp, readdir, rm, symlink } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join, resolve } from 'node:path'
import { afterAll, beforeAll, expect, test } from 'vitest'
import { outputOf } from '../../scripts/support/process.ts'

const expected = {
  'blockstore-for-helia.js': /^100000 characters read back\n1 block stored compressed$/,
  'embed-a-node.js': /^hello world$/,
  'engine-in-libp2p.js': /^one block$/,
  'virtual-swarm.js': /^done after 1\d\d virtual seconds$/,
}

let scratch: string
let project: string

/** Unpacks the packed package into a project of its own, which finds the dependencies one folder up. */
beforeAll(async () => {
  scratch = await mkdtemp(join(tmpdir(), 'barter-test-'))
  project = join(scratch, 'project')
  const source = join(scratch, 'source')
  const installed = join(project, 'node_modules', 'barterd')
  await symlink(resolve('node_modules'), join(scratch, 'node_modules'))
  for (const name of ['package.json', 'config', 'dist']) await cp(name, join(source, name), { recursive: true })
  await outputOf(['npm'], ['pkg', 'delete', 'scripts'], { cwd: source })
  const tarball = await outputOf(['npm'], ['pack', '--silent'], { cwd: source })
  await mkdir(installed, { recursive: true })
  await outputOf(['tar'], ['-xzf', join(source, tarball), '--strip-components=1', '-C', installed])
  await cp('examples', project, { recursive: true })
})

afterAll(() => rm(scratch, { recursive: true, force: true }))

test('every example is run here', async () => {
  expect((await readdir('examples')).sort()).toEqual(Object.keys(expected))
})

test.each(Object.entries(expected))('%s runs against the packed package', async (name, output) => {
  expect(await outputOf([process.execPath], [name], { cwd: project })).toMatch(output)
})
