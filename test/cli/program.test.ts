import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { readFileSync } from 'node:fs'
import { chmod, readdir, stat, utimes } from 'node:fs/promises'
import { join } from 'node:path'
import { text } from 'node:stream/consumers'
import { gunzipSync } from 'node:zlib'
import { afterAll, beforeAll, expect, test } from 'vitest'
import { barterFromSource } from '../../scripts/support/daemon.ts'
import { run } from '../../scripts/support/process.ts'
import { seededBytes, sha256Hex } from '../support/bytes.ts'
import { addFileWithHole, awkwardTree, readTree, writeTree } from '../support/content.ts'
import { startDaemon, type TestDaemon } from '../support/daemon.ts'
import { tempFolder } from '../support/temp.ts'

let daemon: TestDaemon
beforeAll(async () => {
  daemon = await startDaemon()
})
afterAll(() => daemon.stop())

function start(args: string[], cwd?: string) {
  const [file, ...first] = barterFromSource.program
  return spawn(file, [...first, ...args], { cwd, env: { ...process.env, BARTER_PATH: daemon.repoPath } })
}

test('a folder comes back as it went in, with its modes and times', async () => {
  const cwd = await tempFolder()
  await writeTree(join(cwd, 'in'), awkwardTree)
  await chmod(join(cwd, 'in/empty'), 0o700)
  await utimes(join(cwd, 'in/sub'), 1, 1_600_000_000.25)
  const cid = await daemon.cli(['add', '-rQ', '--preserve-mode', '--preserve-mtime', 'in'], { cwd })
  expect(await daemon.cli(['get', cid], { cwd })).toBe(`Saving file(s) to ${cid}`)
  expect(await readTree(join(cwd, cid))).toEqual(awkwardTree)
  expect((await stat(join(cwd, cid, 'empty'))).mode).toBe(0o100700)
  expect((await stat(join(cwd, cid, 'sub'))).mtimeMs).toBe(1_600_000_000_250)
})

test('standard input gives content, or arguments', async () => {
  const bytes = seededBytes('piped', 5_000_000)
  const cid = await daemon.cli(['add', '-Q'], { input: bytes })
  const { stdoutBytes, stderr } = await daemon.tryCli(['cat', '--progress'], { input: `${cid}\n` })
  expect(sha256Hex(stdoutBytes)).toBe(sha256Hex(bytes))
  expect(stderr).toContain('100%  4.77 MiB / 4.77 MiB')
})

test('get saves a compressed archive under a name that says so', async () => {
  const cwd = await tempFolder()
  await daemon.cli(['get', '-aC', '-o', 'saved', await daemon.add('archived')], { cwd })
  expect(String(gunzipSync(readFileSync(join(cwd, 'saved.tar.gz'))))).toContain('archived')
})

test.each([
  [['cat', 'not\x1b[2Ja\ncid'], 'invalid path'],
  [['add', '/no/such/file'], 'cannot read /no/such/file'],
  [['id', '--api', '/unix/no/such/socket'], 'cannot connect to the API at /unix/no/such/socket'],
  [['add', '--chunker=nonsense'], 'nonsense'],
])('%j gets one plain line', async (args, message) => {
  const result = await daemon.tryCli(args, { input: Buffer.alloc(20_000_000) })
  expect(result).toMatchObject({ code: 1, stdout: '', stderr: expect.stringMatching(/^Error: \P{Cc}+\n$/u) })
  expect(result.stderr).toContain(message)
})

test('a failure in the middle of a file is reported, and get leaves nothing', async () => {
  const { cid, missing } = await addFileWithHole(daemon)
  const cwd = await tempFolder()
  for (const name of ['cat', 'get']) {
    const result = await daemon.tryCli([name, '--timeout=500ms', cid], { cwd })
    expect(result).toMatchObject({ code: 1, stderr: expect.stringContaining(missing) })
  }
  expect(await readdir(cwd)).toEqual([])
})

test('Ctrl-C during get leaves no short file', async () => {
  const cwd = await tempFolder()
  const child = start(['get', (await addFileWithHole(daemon)).cid], cwd)
  await expect.poll(() => readdir(cwd), { timeout: 60_000 }).toHaveLength(1)
  child.kill('SIGINT')
  expect((await once(child, 'close'))[0]).toBe(130)
  expect(await readdir(cwd)).toEqual([])
})

test('a reader that goes away ends cat without a word', async () => {
  const child = start(['cat', await daemon.add(seededBytes('long', 10_000_000))])
  await once(child.stdout, 'data')
  child.stdout.destroy()
  expect(await Promise.all([text(child.stderr), once(child, 'close')])).toEqual(['', [141, null]])
})

test('cat through a daemon loads no package', async () => {
  const refusePackages = `import { registerHooks } from 'node:module'
    registerHooks({ load(url, context, next) { if (url.includes('node_modules')) throw new Error(url); return next(url, context) } })`
  const env = { NODE_OPTIONS: `--import=data:text/javascript,${encodeURIComponent(refusePackages)}` }
  expect(await daemon.cli(['cat', await daemon.add('light')], { env })).toBe('light')
})

test('bash completes commands and options', async () => {
  const script = `${await daemon.cli(['commands', 'completion', 'bash'])}
    try() { COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1)); _barter; echo "\${COMPREPLY[*]}"; }
    try barter sw; try barter --offline pin ve; try barter add file --only`
  expect((await run(['bash'], ['-c', script])).stdout).toBe('swarm\nverify\n--only-hash\n')
})
