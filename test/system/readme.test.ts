import { copyFile, mkdir, readFile, symlink } from 'node:fs/promises'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { run } from '../../scripts/support/process.ts'
import { tempFolder } from '../support/temp.ts'

const readme = await readFile('README.md', 'utf8')
const blocks = [...readme.matchAll(/^```sh\n(.*?)^```/gms)].map(([, code]) => code)

// The first block installs, which package.test.ts covers.
test.each(['bash', 'zsh'])("the README's examples run in %s, in a built checkout", async (shell) => {
  const TMPDIR = await tempFolder()
  const cwd = join(TMPDIR, 'checkout')
  await mkdir(cwd)
  await symlink(join(process.cwd(), 'dist'), join(cwd, 'dist'))
  await copyFile('README.md', join(cwd, 'README.md'))
  const script = blocks.slice(1).join('\n')
  const { code, stdout, stderr } = await run([shell], ['-e', '-c', script], { cwd, env: { TMPDIR } })
  expect([code, stderr]).toEqual([0, ''])
  expect(stdout).toContain(readme)
})

test('its first block names only scripts that exist', async () => {
  const { scripts } = JSON.parse(await readFile('package.json', 'utf8'))
  const named = [...blocks[0].matchAll(/^npm (?:run )?(\w+)/gm)].map(([, name]) => name)
  expect(named.filter((name) => !(name in scripts))).toEqual(['ci'])
})
