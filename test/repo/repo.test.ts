import { existsSync } from 'node:fs'
import { readdir, rm, stat, symlink, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { Key } from 'interface-datastore'
import { expect, test } from 'vitest'
import { run } from '../../scripts/support/process.ts'
import { initRepo } from '../../src/repo/init.ts'
import { openRepo } from '../../src/repo/repo.ts'
import { collect } from '../support/bytes.ts'
import { tempFolder } from '../support/temp.ts'
import { add, isWhole, leaf, newRepo, newRepoPath, pbNode, reopen } from './support.ts'

test('identity, pins and blocks outlast a restart', async () => {
  const first = await newRepo()
  const dag = pbNode(leaf('a'))
  await add(first, dag, 'recursive', 'näme')
  await first.close()
  const second = await reopen(first.path)
  expect(second.privateKey.type).toBe('Ed25519')
  expect(second.privateKey.equals(first.privateKey)).toBe(true)
  expect(await second.pins.get(dag.cid)).toMatchObject({ type: 'recursive', name: 'näme' })
  expect(await isWhole(second, dag)).toBe(true)
  expect((await stat(first.path)).mode & 0o077).toBe(0)
})

test('of several inits at once one wins, and its keys stay', async () => {
  const path = join(await tempFolder(), 'repo')
  const results = await Promise.allSettled([1, 2, 3].map(() => initRepo(path)))
  const made = results.filter((result) => result.status === 'fulfilled')
  expect(made).toHaveLength(1)
  await expect(initRepo(path)).rejects.toThrow(/already exists/)
  expect((await reopen(path)).config.Identity).toEqual(made[0]!.value.Identity)
})

test('an init that was cut short can be run again', async () => {
  const path = await newRepoPath()
  await rm(join(path, 'config'))
  await expect(openRepo(path)).rejects.toThrow(/no repo at .*barter init/)
  await initRepo(path)
  expect((await reopen(path)).path).toBe(path)
})

test('a mistyped profile makes no folder', async () => {
  const path = join(await tempFolder(), 'repo')
  await expect(initRepo(path, { profiles: ['tset'] })).rejects.toThrow(/tset/)
  expect(existsSync(path)).toBe(false)
})

test('an open repo is locked under any of its names, and stays so after a refusal', async () => {
  const repo = await newRepo()
  const alias = join(await tempFolder(), 'alias')
  await symlink(repo.path, alias)
  await expect(openRepo(alias)).rejects.toThrow(/is locked/)
  const { stderr } = await run(
    [process.execPath],
    ['-e', `new (require('level').Level)(process.argv[1]).open()`, join(repo.path, 'lock')],
  )
  expect(stderr).toContain('LEVEL_LOCKED')
})

test('a lock folder that a power cut damaged does not keep the repo shut', async () => {
  const path = await newRepoPath()
  for (const name of await readdir(join(path, 'lock'))) await writeFile(join(path, 'lock', name), '')
  expect((await reopen(path)).path).toBe(path)
})

test.each([
  ['7\n', /format version 7, and this barter reads version 2/],
  ['', /should hold the repo's format version/],
])('the version %j is refused, and nothing is written', async (version, message) => {
  const path = await newRepoPath()
  await writeFile(join(path, 'version'), version)
  const before = await readdir(path, { recursive: true })
  await expect(openRepo(path)).rejects.toThrow(message)
  expect(await readdir(path, { recursive: true })).toEqual(before)
})

test('a Kubo repo is refused with the way to import it', async () => {
  const path = await newRepoPath()
  await writeFile(join(path, 'datastore_spec'), '{}')
  await expect(openRepo(path)).rejects.toThrow(/is a Kubo repo.*import-kubo/)
})

test('the datastore lists a prefix whole and in order, over several pages', async () => {
  const { datastore } = await newRepo()
  const names = Array.from({ length: 2000 }, (_, index) => `/b/${String(index).padStart(4, '0')}`)
  const batch = datastore.batch()
  for (const name of ['/a', ...names, '/c']) batch.put(new Key(name), Buffer.from(name))
  await batch.commit()
  expect((await collect(datastore.queryKeys({ prefix: '/b/' }))).map(String)).toEqual(names)
  await datastore.delete(new Key('/a'))
  await expect(datastore.get(new Key('/a'))).rejects.toMatchObject({ name: 'NotFoundError' })
})
