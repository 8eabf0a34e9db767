import { execFileSync } from 'node:child_process'
import * as fs from 'node:fs'
import { join } from 'node:path'
import { CID } from 'multiformats/cid'
import { expect, onTestFinished, test } from 'vitest'
import { seededBytes } from '../support/bytes.ts'
import { startDaemon, type TestDaemon } from '../support/daemon.ts'
import { tempFolder } from '../support/temp.ts'

async function start(enabled = true) {
  const folder = await tempFolder()
  const allowed = join(folder, 'allowed')
  fs.mkdirSync(allowed)
  const config = { 'Experimental.FilestoreEnabled': enabled, 'Datastore.FilestoreFolders': [allowed] }
  const daemon = await startDaemon({ online: false, config })
  onTestFinished(() => daemon.stop())
  const write = (name: string, content: string | Uint8Array) => {
    fs.writeFileSync(join(allowed, name), content)
    return join(allowed, name)
  }
  return { daemon, allowed, write }
}

async function addNoCopy(daemon: TestDaemon, path: string, content: Uint8Array = fs.readFileSync(path)) {
  const head = `--b\r\nContent-Disposition: form-data; name="file"; filename="f"\r\nAbspath-Encoded: ${encodeURIComponent(path)}\r\n\r\n`
  const body = Buffer.concat([Buffer.from(head), content, Buffer.from('\r\n--b--\r\n')])
  const response = await daemon.rpc(
    'add',
    { nocopy: true },
    { body, headers: { 'content-type': 'multipart/form-data; boundary=b' } },
  )
  const reply: any = await response.json()
  if (!response.ok) throw new Error(reply.Message)
  return reply.Hash as string
}

const cat = async (daemon: TestDaemon, cid: string) =>
  Buffer.from(await (await daemon.rpc('cat', { arg: cid })).arrayBuffer())

test('a file keeps its CID without being copied, and adding it again after a move mends it', async () => {
  const { daemon, write } = await start()
  const content = seededBytes('large', 700_000)
  const path = write('large', content)
  const cid = await daemon.cli(['add', '-Q', '--nocopy', path])
  expect(cid).toBe(await daemon.add(content, { 'raw-leaves': true, 'only-hash': true }))
  expect((await cat(daemon, cid)).equals(content)).toBe(true)
  expect((await daemon.json('repo/stat')).PlainSize).toBeLessThan(1000)

  fs.renameSync(path, `${path}-moved`)
  expect((await daemon.values('filestore/verify')).map((row) => row.Status)).toEqual([11, 11, 11])
  await addNoCopy(daemon, `${path}-moved`)
  const rows = await daemon.values('filestore/ls', { 'file-order': true })
  expect(rows.map((row) => [row.FilePath.endsWith('large-moved'), row.Offset])).toEqual(
    [0, 262_144, 524_288].map((at) => [true, at]),
  )
  expect((await cat(daemon, cid)).equals(content)).toBe(true)

  await daemon.json('pin/rm', { arg: cid })
  await daemon.values('repo/gc')
  expect([await daemon.values('filestore/ls'), fs.existsSync(`${path}-moved`)]).toEqual([[], true])
})

test('verify tells the states apart, and only a good file is served', async () => {
  const { daemon, write, allowed } = await start()
  const names = ['a-ok', 'b-changed', 'c-cut', 'd-gone', 'e-pipe']
  const cids = await Promise.all(names.map((name) => addNoCopy(daemon, write(name, `content of ${name}`))))
  write('a-ok', 'content of a-ok, and more')
  write('b-changed', 'CONTENT of b-changed')
  write('c-cut', 'content')
  for (const name of ['d-gone', 'e-pipe']) fs.rmSync(join(allowed, name))
  execFileSync('mkfifo', [join(allowed, 'e-pipe')])

  const lines = (await daemon.cli(['filestore', 'verify', '--file-order'])).split('\n')
  expect(lines.map((line) => line.split(' ')[0])).toEqual(['ok', 'changed', 'changed', 'no-file', 'error'])
  const statuses = await Promise.all(cids.map(async (cid) => (await daemon.rpc('cat', { arg: cid })).status))
  expect(statuses).toEqual([200, 500, 500, 500, 500])
  expect(await daemon.node.repo.blocks.size(CID.parse(cids[1]!))).toBeUndefined()
  await daemon.values('filestore/verify', { 'remove-bad-blocks': true })
  expect((await daemon.values('filestore/ls')).map((row) => row.Key['/'])).toEqual([cids[0]])
})

test('a block that two files share outlasts either, and dups finds one that the repo has too', async () => {
  const { daemon, write } = await start()
  const [first, second] = [write('first', 'shared'), write('second', 'shared')]
  const cid = await addNoCopy(daemon, first)
  await addNoCopy(daemon, second)
  fs.rmSync(second)
  expect([String(await cat(daemon, cid)), await daemon.values('filestore/dups')]).toEqual(['shared', []])
  await daemon.add('shared', { 'raw-leaves': true })
  expect(await daemon.values('filestore/dups')).toEqual([{ Ref: cid, Err: '' }])
})

test('only files under the allowed folders are taken, after resolving symlinks', async () => {
  const { daemon, allowed, write } = await start()
  const outside = `${allowed}-not`
  fs.writeFileSync(outside, 'outside')
  fs.symlinkSync(outside, join(allowed, 'link'))
  for (const path of [outside, join(allowed, 'link'), `${allowed}/../allowed-not`]) {
    await expect(addNoCopy(daemon, path)).rejects.toThrow('Datastore.FilestoreFolders')
  }
  await expect(addNoCopy(daemon, join(daemon.repoPath, 'config'))).rejects.toThrow('in the repo itself')
  await expect(addNoCopy(daemon, write('mine', 'these'), Buffer.from('those'))).rejects.toThrow('holds other bytes')
  expect([await daemon.values('filestore/ls'), await daemon.values('refs/local')]).toEqual([[], []])
})

test('without the switch, nothing of it works', async () => {
  const { daemon, write } = await start(false)
  await expect(addNoCopy(daemon, write('file', 'text'))).rejects.toThrow('Experimental.FilestoreEnabled')
  await expect(daemon.values('filestore/ls')).rejects.toThrow('filestore is not enabled')
})

test('whoever reads an edited file is told its name', async () => {
  const { daemon, write } = await start()
  const cid = await addNoCopy(daemon, write('diary', 'first draft'))
  const path = write('diary', 'later draft')
  expect((await daemon.tryCli(['cat', cid])).stderr).toContain(`${path} has changed`)
})
