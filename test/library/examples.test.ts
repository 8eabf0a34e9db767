import { cp, mkdir, mkdtemp, readdir, readFile, rm, symlink, writeFile } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join, resolve } from 'node:path'
import { afterAll, beforeAll, expect, test } from 'vitest'
import { outputOf, run } from '../../scripts/support/process.ts'

const expected = {
  'blockstore-for-helia.js': /^100000 characters read back\n1 block stored compressed$/,
  'embed-a-node.js': /^hello world$/,
  'engine-in-libp2p.js': /^one block$/,
  'shop.js': /^for sale: Lamp at 40\nfor sale: Teapot at 18\norder: 2 × Teapot from 12D3\w+$/,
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

test('a strict TypeScript program compiles against the packed declarations, which bring in no inner class', async () => {
  await cp('test/library/consumer.ts', join(project, 'consumer.mts'))
  const strictest = { strict: true, exactOptionalPropertyTypes: true, noUncheckedIndexedAccess: true }
  const compilerOptions = { ...strictest, module: 'nodenext', target: 'es2022', types: ['node'], declaration: true }
  await writeFile(join(project, 'tsconfig.json'), JSON.stringify({ compilerOptions, files: ['consumer.mts'] }))
  const { stdout } = await run([resolve('node_modules/.bin/tsc')], ['--noEmit', '--listFiles'], { cwd: project })
  expect(stdout.split('\n').filter((line) => line.includes('error TS'))).toEqual([])
  const ours = stdout.split('\n').filter((line) => line.includes('/barterd/dist/'))
  const declared = await Promise.all(ours.map((file) => readFile(resolve(project, file), 'utf8')))
  expect(declared.join('').match(/(?<=declare class )\w+/g)).toEqual(['BarterError'])
})

test("a library's node serves the dashboard with all its scripts, and the command line finds it", async () => {
  const program = `
    import { execFile } from 'node:child_process'
    import { promisify } from 'node:util'
    import { createNode } from 'barterd'
    const node = await createNode({ repoPath: 'served', profiles: ['test'] })
    const home = (await node.serve()).api[0].url + '/dashboard/'
    const urls = new Set([home, home + 'state'])
    for (const url of urls) {
      const response = await fetch(url)
      if (!response.ok) throw new Error(url)
      for (const [, found] of (await response.text()).matchAll(/(?:src=|from )["']([\\w./-]+\\.js)/g)) urls.add(new URL(found, url).href)
    }
    console.log(urls.size)
    await promisify(execFile)(process.execPath, ['node_modules/barterd/dist/cli/launcher.js', '--repo-dir=served', 'shutdown'])
    await node.stopped`
  const fetched = await outputOf([process.execPath], ['--input-type=module', '-e', program], { cwd: project })
  expect(Number(fetched)).toBeGreaterThan(10)
})
