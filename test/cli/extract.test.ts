import { stat } from 'node:fs/promises'
import { join } from 'node:path'
import { type Header, pack } from 'tar-stream'
import { expect, test } from 'vitest'
import { extractTar } from '../../src/common/system/extract/extract.ts'
import { collectBytes } from '../support/bytes.ts'
import { readTree, type Tree, writeTree } from '../support/content.ts'
import { tempFolder } from '../support/temp.ts'

type Member = Partial<Header> & { name: string }
const folder = (name: string): Member => ({ name, type: 'directory' })
const link = (name: string, linkname: string): Member => ({ name, type: 'symlink', linkname })

async function* archiveOf(members: Member[], content = 'new') {
  const archive = pack()
  for (const member of members) archive.entry(member, member.type === undefined ? content : '')
  archive.finalize()
  yield await collectBytes(archive as AsyncIterable<Uint8Array>)
}

const outside: Tree = { 'outside/': '', 'outside/kept': 'kept' }

async function extractBeside(before: Tree, archive: AsyncIterable<Uint8Array>) {
  const top = await writeTree(await tempFolder(), { ...outside, ...before })
  const error = await extractTar(archive, join(top, 'out')).catch((thrown) => thrown.message)
  const all = Object.entries(await readTree(top))
  const isInside = ([name]: [string, string]) => /^out(\/|$)/.test(name)
  expect(Object.fromEntries(all.filter((entry) => !isInside(entry)))).toEqual(outside)
  return { top, error, tree: Object.fromEntries(all.filter(isInside)) }
}

test.each<[string, Member[]]>([
  ['a step upward', [folder('r'), { name: 'r/../outside/kept' }]],
  ['a folder named ..', [folder('r'), folder('r/..'), { name: 'r/../made' }]],
  ['a top named ..', [folder('..'), { name: '../made' }]],
  ['a second top', [folder('r'), { name: 'other' }]],
  ['a path through its own symlink', [folder('r'), link('r/l', '../outside'), { name: 'r/l/kept' }]],
  ['a path through a top that is a symlink', [link('r', 'outside'), { name: 'r/kept' }]],
  ['a folder that becomes a symlink', [folder('r'), folder('r/d'), link('r/d', '../outside'), { name: 'r/d/kept' }]],
  ['a hard link', [folder('r'), { name: 'r/h', type: 'link', linkname: '../outside/kept' }]],
])('refuses %s', async (_, members) => {
  expect((await extractBeside({}, archiveOf(members))).error).toMatch(/^(refusing to|cannot) write/)
})

test('replaces symlinks, its own or earlier ones, instead of following them', async () => {
  const before = { 'out/file': '-> ../outside/kept', 'out/dir': '-> ../outside', 'out/mine': 'mine' }
  const members = [
    folder('r'),
    { name: 'r/file' },
    folder('r/dir'),
    { name: 'r/dir/kept' },
    link('r/twice', '../outside/kept'),
    { name: 'r/twice' },
  ]
  const { tree } = await extractBeside(before, archiveOf(members))
  expect(tree).toEqual({
    'out/': '',
    'out/file': 'new',
    'out/dir/': '',
    'out/dir/kept': 'new',
    'out/twice': 'new',
    'out/mine': 'mine',
  })
})

test('does not follow a target that is a symlink', async () => {
  const { error } = await extractBeside({ out: '-> outside' }, archiveOf([folder('r'), { name: 'r/kept' }]))
  expect(error).toContain('is a symlink')
})

test('puts a lone file inside a target that is a folder', async () => {
  expect((await extractBeside({ 'out/': '' }, archiveOf([{ name: 'r' }]))).tree).toEqual({ 'out/': '', 'out/r': 'new' })
})

test.each<Tree>([{}, { out: 'old' }])('a failure leaves no short file, and keeps %j', async (before) => {
  async function* failing() {
    for await (const whole of archiveOf([{ name: 'r' }], 'x'.repeat(500_000))) yield whole.subarray(0, 300_000)
    throw new Error('the daemon failed')
  }
  const { error, tree } = await extractBeside(before, failing())
  expect({ error, tree }).toEqual({ error: 'the daemon failed', tree: before })
})

test('sets modes and times, but not setuid, and not through a symlink', async () => {
  const mtime = new Date(1_600_000_000_000)
  const members = [
    { ...folder('r'), mode: 0o750, mtime },
    { name: 'r/f', mode: 0o4711, mtime },
    { ...link('r/l', '../outside/kept'), mode: 0o777, mtime },
  ]
  const { top } = await extractBeside({}, archiveOf(members))
  expect(await stat(join(top, 'out'))).toMatchObject({ mode: 0o40750, mtime })
  expect(await stat(join(top, 'out/f'))).toMatchObject({ mode: 0o100711, mtime })
  const kept = await stat(join(top, 'outside/kept'))
  expect([kept.mode & 0o111, kept.mtime > mtime]).toEqual([0, true])
})
