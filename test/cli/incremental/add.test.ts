import { chmod, mkdir, readdir, rename, rm, stat, symlink, utimes, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { CID } from 'multiformats/cid'
import { afterAll, beforeAll, expect, test } from 'vitest'
import { Census, seenOf } from '../../../src/cli/incremental/seen.ts'
import { seededBytes } from '../../support/bytes.ts'
import { runCli, startDaemon, type TestDaemon } from '../../support/daemon.ts'
import { desk, writeTree } from './support.ts'

let daemon: TestDaemon
beforeAll(async () => {
  daemon = await startDaemon({ online: false })
})
afterAll(() => daemon.stop())

async function source(flags: string[] = []) {
  const { folder, env, cache } = await desk()
  const top = await writeTree(join(folder, 'top'), {
    'a/one': `one ${folder}`,
    'a/two': 'two',
    'b/deep/three': `three ${folder}`,
    'b/large': seededBytes(folder, 600_000),
    ['__proto__']: 'four',
  })
  /** Adds, checks the root against that of a full add, and gives what was said. */
  const add = async (more: string[] = []) => {
    const { stdout, stderr, code } = await daemon.tryCli(['add', '-rQ', '--incremental', ...flags, ...more, top], {
      env,
    })
    expect([code, stdout.trim()], stderr).toEqual([0, await daemon.cli(['add', '-rQn', ...flags, ...more, top])])
    return { root: stdout.trim(), said: stderr.trim() }
  }
  return { top, env, cache, add }
}

test.each([
  [[]],
  [['-w', '--cid-version=1', '--inline']],
  [['--preserve-mode', '--preserve-mtime']],
  [['--max-directory-links=1', '--empty-dirs=false']],
])('with %j it gives the root of a full add, and reads only what differs', async (flags) => {
  const { top, add } = await source(flags)
  await mkdir(join(top, 'b/empty'))
  expect((await add()).said).toMatch(/^5 files changed, 0 removed, 586 KiB moved$/)
  expect((await add()).said).toBe('0 files changed, 0 removed, 0 B moved')
  await writeTree(top, { 'a/two': 'TWO', 'c/new': 'new' })
  await rm(join(top, 'b/deep/three'))
  await symlink('two', join(top, 'a/link'))
  expect((await add()).said).toBe('3 files changed, 1 removed, 6 B moved')
  await chmod(join(top, 'a'), 0o700)
  await rename(join(top, 'c'), join(top, 'd'))
  const { root } = await add()
  await daemon.values('repo/gc')
  expect(await daemon.values('pin/verify')).toEqual([])
  expect(await daemon.cli(['pin', 'ls', root])).toBe(`${root} recursive`)
})

test('it sees a change that keeps the size and the mtime, and one of the ignore rules', async () => {
  const { top, add } = await source()
  await utimes(join(top, 'a/two'), 1000, 1000)
  await add()
  await writeFile(join(top, 'a/two'), 'owt')
  await utimes(join(top, 'a/two'), 1000, 1000)
  expect((await add()).said).toBe('1 file changed, 0 removed, 3 B moved')
  expect((await add(['--ignore=three'])).said).toBe('0 files changed, 1 removed, 0 B moved')
})

test('a stamp is remembered only once the tick of its clock is over', async () => {
  const stats = await stat(import.meta.filename, { bigint: true })
  const stampAt = async (ctimeNs: bigint) => {
    const seen = seenOf('file', Object.assign(Object.create(stats), { ctimeNs }))
    const census = new Census()
    census.count(seen)
    const stamp = (await census.settle(new AbortController().signal))(seen)
    return { isKept: stamp !== '', isOver: Date.now() > seen.settlesAt }
  }
  const nowNs = BigInt(Date.now()) * 1_000_000n
  expect(await stampAt(nowNs + 1n)).toEqual({ isKept: true, isOver: true })
  // A clock that gives whole seconds, and one that is ahead.
  expect(await stampAt((nowNs / 1_000_000_000n + 10n) * 1_000_000_000n)).toEqual({ isKept: false, isOver: false })
  expect(await stampAt(nowNs + 60_000_000_001n)).toEqual({ isKept: false, isOver: false })
})

test('it reads everything again after a collection, with other settings, or with a damaged memory', async () => {
  const { add, cache } = await source()
  await daemon.cli(['pin', 'rm', (await add()).root])
  expect((await add(['--pin=false'])).said).toBe('0 files changed, 0 removed, 0 B moved')
  await daemon.values('repo/gc')
  expect((await add()).said).toMatch(/^Reading all files again: blocks .* removed\n5 files changed/)
  expect((await add(['--chunker=size-1000'])).said).toMatch(/other import settings\n5 files changed/)
  const trees = join(cache, 'barter/trees')
  await writeFile(join(trees, (await readdir(trees))[0]!), '{"tops":[]}....')
  expect((await add(['--chunker=size-1000'])).said).toMatch(/^5 files changed/)
  expect(await daemon.values('pin/verify')).toEqual([])
})

test('what it builds on outlasts an unpin and a collection in the middle of the add', async () => {
  const { root } = await (await source()).add()
  const cid = CID.parse(root)
  const writer = daemon.node.writer()
  expect(await writer.buildOn(cid)).toBe(true)
  await daemon.values('pin/rm', { arg: root })
  await daemon.values('repo/gc')
  writer.inherit(cid)
  await writer.commit([cid], { type: 'recursive' })
  await writer.close()
  expect(await daemon.values('pin/verify')).toEqual([])
})

test('it lists only what changed, also with no daemon', async () => {
  const { top, env } = await source()
  const options = { repoPath: join(top, '../repo'), env }
  await runCli(['init', '--profile=test'], options)
  await runCli(['add', '-r', '--incremental', top], options)
  await writeTree(top, { 'a/two': 'TWO' })
  const { stdout } = await runCli(['add', '-r', '--incremental', top], options)
  expect(stdout.replace(/Qm\w+ /g, '')).toBe('added top/a/two\nadded top/a\nadded top\n')
})

test.each([
  [['-'], 'a pipe or standard input'],
  [['-n', import.meta.filename], '--only-hash stores none'],
])('%j is refused', async (args, reason) => {
  expect((await daemon.tryCli(['add', '--incremental', ...args], { input: 'text' })).stderr).toContain(reason)
})
