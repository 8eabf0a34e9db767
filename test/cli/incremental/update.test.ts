import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { chmod, mkdir, readdir, rename, rm, stat, symlink, utimes } from 'node:fs/promises'
import { join } from 'node:path'
import * as dagPb from '@ipld/dag-pb'
import { CID } from 'multiformats/cid'
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest'
import { builtBarter } from '../../../scripts/support/daemon.ts'
import { seededBytes } from '../../support/bytes.ts'
import { startDaemon, type TestDaemon, uploadOf } from '../../support/daemon.ts'
import { desk, readTree, writeTree } from './support.ts'

let seeder: TestDaemon
let fetcher: TestDaemon
beforeAll(async () => {
  const config = { 'Routing.Type': 'none' }
  ;[seeder, fetcher] = await Promise.all([startDaemon({ config }), startDaemon({ config })])
  await fetcher.connect(seeder.address)
})
afterAll(() => Promise.all([seeder.stop(), fetcher.stop()]))

const KiB = 1024

async function mirror(addFlags: string[] = []) {
  const { folder, env, cache } = await desk()
  const large = seededBytes(folder, 2048 * KiB)
  const small = Object.fromEntries(
    Array.from({ length: 20 }, (_, at) => [`many/${at}`, seededBytes(folder + at, 5000)]),
  )
  const top = await writeTree(join(folder, 'top'), {
    ...small,
    'a/one': 'one',
    'a/two': 'two',
    'b/large': large,
    empty: '',
  })
  const out = join(folder, 'out')
  const publish = () => seeder.cli(['add', '-rQ', ...addFlags, top])
  /** Updates from the tree as it is now, on a node that has none of its blocks. */
  const update = async (...flags: string[]) => {
    await fetcher.values('repo/gc')
    const received = async () => (await fetcher.json('bitswap/stat')).DataReceived
    const before = await received()
    const result = await fetcher.tryCli(['get', '--update', await publish(), '-o', out, ...flags], { env })
    return { ...result, fetched: (await received()) - before }
  }
  const expectSame = async () => expect(await readTree(out)).toEqual(await readTree(top))
  return { folder, env, cache, top, out, large, publish, update, expectSame }
}

test.each([[[]], [['--cid-version=1', '--max-directory-links=4']], [['--preserve-mode', '--preserve-mtime']]])(
  'of a tree added with %j, only what differs is fetched and written, with or without a memory',
  async (flags) => {
    const { top, out, large, cache, update, expectSame } = await mirror(flags)
    await symlink('one', join(top, 'a/link'))
    expect((await update()).stdout).toMatch(/^25 files changed, 0 removed, 2.1 MiB moved\n$/)
    await expectSame()
    const { ino } = await stat(join(out, 'many/7'))
    for (const forgets of [false, true]) {
      if (forgets) await rm(cache, { recursive: true })
      large[1000 * KiB] += 1
      await writeTree(top, { 'a/two': `now ${forgets}`, 'b/large': large })
      const { stdout, fetched } = await update()
      expect(stdout).toMatch(/^2 files changed, 0 removed/)
      expect(fetched).toBeLessThan(264 * KiB)
      await expectSame()
    }
    expect((await stat(join(out, 'many/7'))).ino).toBe(ino)
    expect((await update()).stdout).toMatch(/^0 files changed/)
  },
)

test('blocks are taken from files that were renamed, or that have an insertion', async () => {
  const { top, large, update, expectSame } = await mirror(['--chunker=rabin-4096-16384-32768'])
  await update()
  await rename(join(top, 'many'), join(top, 'moved'))
  await rename(join(top, 'moved/19'), join(top, 'renamed'))
  await writeTree(top, {
    'b/large': Buffer.concat([large.subarray(0, 99_999), Buffer.from('more'), large.subarray(99_999)]),
  })
  const { stdout, fetched } = await update('--delete')
  expect(stdout).toMatch(/^21 files changed, 20 removed/)
  expect(fetched).toBeLessThan(80 * KiB)
  await expectSame()
})

test('two files that swap their content come out right', async () => {
  const { top, large, update, expectSame } = await mirror()
  const other = seededBytes('other', large.length)
  await writeTree(top, { 'b/other': other })
  await update()
  await writeTree(top, { 'b/large': other, 'b/other': large })
  await update()
  await expectSame()
})

test('a local edit is undone, also one that keeps the size and the mtime, and the permissions stay', async () => {
  const { out, update, expectSame } = await mirror()
  await update()
  const { mtime } = await stat(join(out, 'a/one'))
  await writeTree(out, { 'a/one': 'eno' })
  await utimes(join(out, 'a/one'), mtime, mtime)
  await chmod(join(out, 'a/one'), 0o600)
  expect((await update()).stdout).toMatch(/^1 file changed/)
  expect((await stat(join(out, 'a/one'))).mode & 0o777).toBe(0o600)
  await expectSame()
})

test('a dry run lists the changes, and neither makes them nor fetches large files', async () => {
  const { top, out, large, update } = await mirror()
  await update()
  await writeTree(top, { 'b/large': large.reverse(), 'c/new': seededBytes('new', 1024 * KiB) })
  await rm(join(top, 'a'), { recursive: true })
  const before = await readTree(out)
  const { stdout, fetched } = await update('--dry-run', '--delete')
  expect(stdout).toMatch(
    /^change b\/large\nadd c\/\nadd c\/new\ndelete a\/one\ndelete a\/two\ndelete a\/\n2 files changed, 2 removed, .* \(dry run\)\n$/,
  )
  expect(fetched).toBeLessThan(4 * KiB)
  expect(await readTree(out)).toEqual(before)
})

test("without --delete nothing of the user's is removed, or written through", async () => {
  const { folder, top, out, update, expectSame } = await mirror()
  await update()
  await rm(join(top, 'a'), { recursive: true })
  await rm(join(top, 'many'), { recursive: true })
  await writeTree(top, { a: 'a file now', many: 'a file now', 'c/inside': 'inside' })
  await writeTree(out, { 'a/mine': 'mine', notes: 'mine' })
  await mkdir(join(folder, 'elsewhere'))
  await symlink('../elsewhere', join(out, 'c'))
  const { code, stderr } = await update()
  expect(code).toBe(1)
  expect(stderr).toMatch(
    /out\/a is a folder, where the tree has a file; move it away, or add --delete\n.*out\/c is a symlink/,
  )
  expect(await readTree(out)).toMatchObject({ 'a/mine': 'mine', 'a/one': 'one', notes: 'mine', many: 'a file now' })
  expect((await update('--delete')).code).toBe(0)
  await expectSame()
  expect(await readdir(join(folder, 'elsewhere'))).toEqual([])
})

test.each([
  [['../escaped'], 'name'],
  [['twice', 'twice'], 'twice'],
])('a folder with the names %j is refused', async (names, reason) => {
  const { folder, env } = await desk()
  const Hash = CID.parse(await seeder.add('content'))
  const block = dagPb.encode({ Data: Uint8Array.of(8, 1), Links: names.map((Name) => ({ Hash, Name })) })
  const { Key } = await seeder.json('block/put', { 'cid-codec': 'dag-pb' }, uploadOf({ block }))
  const { code, stderr } = await fetcher.tryCli(['get', '--update', Key, '-o', join(folder, 'out')], { env })
  expect([code, stderr]).toEqual([1, expect.stringContaining(reason)])
  expect(await readdir(folder)).toEqual(['out'])
})

test('after a kill the old file is whole, and the next run uses what was written', async () => {
  const { top, out, env, publish, update, expectSame } = await mirror()
  await update()
  const before = await readTree(out)
  await writeTree(top, { 'b/large': seededBytes(top + 1, 2048 * KiB) })
  const root = await publish()
  await seeder.cli(['pin', 'rm', root])
  await seeder.cli(['block', 'rm', (await seeder.cli(['refs', `${root}/b/large`])).split('\n').at(-1)!])
  const [node, ...program] = builtBarter.program
  const child = spawn(node, [...program, 'get', '--update', root, '-o', out], {
    env: { ...process.env, ...env, BARTER_PATH: fetcher.repoPath },
  })
  onTestFinished(() => void child.kill('SIGKILL'))
  const draftBytes = async () =>
    Object.entries<string>(await readTree(out)).find(([name]) => name.includes('partial'))?.[1].length
  await expect.poll(draftBytes, { timeout: 60_000 }).toBe(7 * 256 * KiB)
  child.kill('SIGKILL')
  await once(child, 'close')
  expect(await readTree(out)).toMatchObject(before)
  await expect.poll(async () => (await fetcher.json('bitswap/wantlist')).Keys ?? []).toEqual([])
  expect((await update()).fetched).toBeLessThan(264 * KiB)
  await expectSame()
})

test('it follows a name, and takes a single file', async () => {
  const { top, out, env, publish, expectSame } = await mirror()
  const name = await fetcher.cli(['name', 'publish', '-Q', '--allow-offline', await publish()])
  await fetcher.cli(['get', '--update', `/ipns/${name}`, '-o', out], { env })
  await expectSame()
  await fetcher.cli(['get', '--update', `/ipns/${name}/a/one`, '-o', top], { env })
  expect((await readTree(top)).one).toBe('one')
})

test.each([
  [['--delete'], 'need --update'],
  [['--update', '--archive'], 'not an archive'],
  [['--update', '--delete', '-o', 'REPO'], 'could remove the repo'],
])('%j is refused', async (flags, reason) => {
  const { publish, env } = await mirror()
  const args = flags.map((flag) => flag.replace('REPO', fetcher.repoPath))
  expect((await fetcher.tryCli(['get', await publish(), ...args], { env })).stderr).toContain(reason)
})
