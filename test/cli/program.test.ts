import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { readFileSync } from 'node:fs'
import { appendFile, chmod, open, readdir, readFile, stat, utimes, writeFile } from 'node:fs/promises'
import { createServer as createWebServer } from 'node:http'
import { type AddressInfo, createServer } from 'node:net'
import { join } from 'node:path'
import { text } from 'node:stream/consumers'
import { gunzipSync } from 'node:zlib'
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest'
import { builtBarter } from '../../scripts/support/daemon.ts'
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
  const [file, ...first] = builtBarter.program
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

test.each([
  ['SIGINT', 130, 0],
  ['SIGHUP', 129, 0],
  ['SIGKILL', null, 1],
] as const)('%s during get leaves no short file', async (signal, code, left) => {
  const cwd = await tempFolder()
  const child = start(['get', (await addFileWithHole(daemon)).cid], cwd)
  await expect.poll(() => readdir(cwd), { timeout: 60_000 }).toHaveLength(1)
  child.kill(signal)
  expect((await once(child, 'close'))[0]).toBe(code)
  expect(await readdir(cwd)).toEqual(Array(left).fill(expect.stringMatching(/^\.barter-partial-/)))
})

test('a reader that goes away ends cat without a word', async () => {
  const child = start(['cat', await daemon.add(seededBytes('long', 10_000_000))])
  await once(child.stdout, 'data')
  child.stdout.destroy()
  expect(await Promise.all([text(child.stderr), once(child, 'close')])).toEqual(['', [141, null]])
})

test.each(['cat', 'add', 'id', 'pin ls', 'dag stat'])('%s through a daemon loads none of the node', async (words) => {
  const listLoaded = `process.on('exit', () => console.error(JSON.stringify(Object.keys(require.cache))))`
  const hook = join(await tempFolder(), 'hook.cjs')
  await writeFile(hook, listLoaded)
  const input = await daemon.add('light')
  const { code, stderr } = await daemon.tryCli(words.split(' '), {
    input: words === 'id' || words === 'pin ls' ? '' : input,
    env: { NODE_OPTIONS: `--require=${hook}` },
  })
  expect(code).toBe(0)
  const loaded = JSON.parse(stderr.trim().split('\n').at(-1)!)
    .map((file) => readFileSync(file, 'utf8'))
    .join('')
  expect(loaded).toContain('/api/v0/')
  expect(loaded).not.toMatch(/\/pins\/|\/ipfs\/bitswap/)
})

test('bash completes commands and options', async () => {
  const script = `${await daemon.cli(['commands', 'completion', 'bash'])}
    try() { COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1)); _barter; echo "\${COMPREPLY[*]}"; }
    try barter sw; try barter --offline pin ve; try barter add file --only`
  expect((await run(['bash'], ['-c', script])).stdout).toBe('swarm\nverify\n--only-hash\n')
})

test.each([[['get']], [['get', '-a']], [['key', 'export']]])(
  '%j writes to a pipe, and leaves it one',
  async (words) => {
    const pipe = join(await tempFolder(), 'pipe')
    await run(['mkfifo'], [pipe])
    const arg = words[0] === 'get' ? await daemon.add('piped') : (await daemon.json('key/gen', { arg: 'piped' })).Name
    const [read] = await Promise.all([readFile(pipe), daemon.cli([...words, arg, '-o', pipe])])
    expect(read.length).toBe({ get: 5, 'get,-a': 2048, 'key,export': 68 }[`${words}`])
    expect((await stat(pipe)).isFIFO()).toBe(true)
  },
)

test('get keeps every nanosecond, and can be repeated on a read-only folder', async () => {
  const cwd = await tempFolder()
  await writeTree(cwd, { 'in/file': 'x' })
  await run(['touch'], ['-d', '2020-02-02T02:02:02.123456789Z', 'in/file', 'in'], { cwd })
  await chmod(join(cwd, 'in'), 0o555)
  const cid = await daemon.cli(['add', '-rQ', '--preserve-mode', '--preserve-mtime', 'in'], { cwd })
  // Root may write anywhere, unless it gives up that right.
  const asUser = process.geteuid?.() === 0 ? ['setpriv', '--bounding-set=-dac_override'] : []
  for (const _ of [1, 2]) {
    const result = await run([...asUser, ...builtBarter.program] as any, ['get', cid, '-o', 'out'], {
      cwd,
      env: builtBarter.env(daemon.repoPath),
    })
    expect(result.stderr).toBe('')
  }
  for (const path of ['out', 'out/file'])
    expect((await stat(join(cwd, path), { bigint: true })).mtimeNs).toBe(1580608922123456789n)
  expect((await stat(join(cwd, 'out'))).mode).toBe(0o40555)
  for (const folder of ['in', 'out']) await chmod(join(cwd, folder), 0o755)
})

test('a file that grows while it is added is named in a warning', async () => {
  const cwd = await tempFolder()
  await writeTree(cwd, { log: 'begun' })
  await run(['mkfifo'], [join(cwd, 'first')])
  const adding = daemon.tryCli(['add', 'first', 'log'], { cwd })
  // The pipe opens once both names have been looked at, and holds the add up until it is closed.
  const pipe = await open(join(cwd, 'first'), 'w')
  await appendFile(join(cwd, 'log'), ' and continued')
  await pipe.close()
  expect(await adding).toMatchObject({ code: 0, stderr: expect.stringMatching(/^Warning: .*\/log changed while/) })
})

test('a pin that is cut off says what survives', async () => {
  const { stderr } = await daemon.tryCli(['pin', 'add', '--timeout=200ms', (await addFileWithHole(daemon)).cid])
  expect(stderr).toContain("--background' survives a collection")
})

test('a spare word is refused, though the daemon would ignore it', async () => {
  const { code, stderr } = await daemon.tryCli(['key', 'gen', 'one', 'two'])
  expect([code, stderr]).toEqual([1, `Error: 'barter key gen' does not take the argument "two"\n`])
})
