import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { readFileSync } from 'node:fs'
import { chmod, readdir, stat, utimes } from 'node:fs/promises'
import { createServer as createWebServer } from 'node:http'
import { type AddressInfo, createServer } from 'node:net'
import { join } from 'node:path'
import { text } from 'node:stream/consumers'
import { gunzipSync } from 'node:zlib'
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest'
import { barterFromSource } from '../../scripts/support/daemon.ts'
import { run } from '../../scripts/support/process.ts'
import { maxQuickCatBytes } from '../../src/defaults/api.ts'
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

test('--timeout holds even against a daemon that says nothing', async () => {
  const silent = createServer((socket) => socket.resume()).listen(0, '127.0.0.1')
  onTestFinished(() => void silent.close())
  await once(silent, 'listening')
  const api = `http://127.0.0.1:${(silent.address() as AddressInfo).port}`
  const stderr = 'Error: the daemon did not answer within the timeout\n'
  expect(await daemon.tryCli(['id', '--timeout=1ms', '--api', api])).toMatchObject({ code: 1, stderr })
})

test("another server's page is not taken for a reply", async () => {
  const site = createWebServer((_, response) => response.end('<html>')).listen(0, '127.0.0.1')
  onTestFinished(() => void site.close())
  await once(site, 'listening')
  const api = `http://127.0.0.1:${(site.address() as AddressInfo).port}`
  const stderr = "Error: the reply is not that of an RPC API; is the address the daemon's?\n"
  for (const args of [['id'], ['cat', 'bafkqaaa']])
    expect(await daemon.tryCli([...args, '--api', api])).toMatchObject({ code: 1, stdout: '', stderr })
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

/** An environment in which loading a module with this in its path fails. */
function refusing(part: string) {
  const hook = `import { registerHooks } from 'node:module'
    registerHooks({ load(url, context, next) { if (url.includes('${part}')) throw new Error(url); return next(url, context) } })`
  return { NODE_OPTIONS: `--import=data:text/javascript,${encodeURIComponent(hook)}` }
}

test('cat through a daemon loads no package', async () => {
  expect(await daemon.cli(['cat', await daemon.add('light')], { env: refusing('node_modules') })).toBe('light')
})

test('a small file is printed without loading the program, and any other falls to it', async () => {
  const launcher = [...barterFromSource.program.slice(1, -1), 'src/cli/launcher.ts', 'cat']
  const cat = (cid: string, env = {}) =>
    run([process.execPath], [...launcher, cid], { env: { BARTER_PATH: daemon.repoPath, ...env } })
  const small = seededBytes('small', maxQuickCatBytes)
  const large = seededBytes('large', maxQuickCatBytes + 1)
  expect(sha256Hex((await cat(await daemon.add(small), refusing('/commands/'))).stdoutBytes)).toBe(sha256Hex(small))
  expect(sha256Hex((await cat(await daemon.add(large))).stdoutBytes)).toBe(sha256Hex(large))
  expect(await cat(`${await daemon.add('')}/inside`)).toMatchObject({
    code: 1,
    stdout: '',
    stderr: expect.stringMatching(/^Error: /),
  })
})

test('bash completes commands and options', async () => {
  const script = `${await daemon.cli(['commands', 'completion', 'bash'])}
    try() { COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1)); _barter; echo "\${COMPREPLY[*]}"; }
    try barter sw; try barter --offline pin ve; try barter add file --only`
  expect((await run(['bash'], ['-c', script])).stdout).toBe('swarm\nverify\n--only-hash\n')
})
