import { readFile } from 'node:fs/promises'
import { join } from 'node:path'
import { unzipSync } from 'fflate'
import { afterAll, beforeAll, describe, expect, test, vi } from 'vitest'
import { RequestLog } from '../../src/commands/shared/request-log.ts'
import { requestLogDefaults } from '../../src/defaults/diagnostics.ts'
import { initRepo } from '../../src/repo/init.ts'
import { runCli, startDaemon, type TestDaemon, uploadOf } from '../support/daemon.ts'
import { tempFolder } from '../support/temp.ts'

const absent = 'bafkreigh2akiscaildcqabsyg3dfr6chu3fgpregiymsck7e7aqa4s52zy'

let daemon: TestDaemon
beforeAll(async () => {
  daemon = await startDaemon()
})
afterAll(() => daemon?.stop())

describe('diag cmds', () => {
  const listed = async (route: string) =>
    (await daemon.json('diag/cmds')).filter(({ Command }: { Command: string }) => Command === route)

  test('shows a request while it waits, and until it is cleared', async () => {
    const leaving = new AbortController()
    daemon.rpc('cat', { arg: absent, offset: 3 }, { signal: leaving.signal }).catch(() => {})
    await expect.poll(() => listed('cat')).toMatchObject([{ Active: true, Args: [absent], Options: { offset: 3 } }])
    await daemon.values('diag/cmds/clear')
    const text = await (await daemon.rpc('diag/cmds', { encoding: 'text' })).text()
    expect(text).toMatch(/^Command +Active +StartTime +RunTime\ncat +true +\w{3} [ \d]\d [\d:]{8} +[\d.]+m?s\n/)
    leaving.abort()
    await expect.poll(() => listed('cat')).toMatchObject([{ Active: false }])
    await daemon.values('diag/cmds/set-time', { arg: '0' })
    expect(await listed('cat')).toEqual([])
    await daemon.values('diag/cmds/set-time', { arg: '1h' })
  })

  test('withholds secrets', async () => {
    await daemon.rpc('config', { arg: ['API.Authorizations.me.AuthSecret', 'bearer:hunter2'] })
    await daemon.rpc('id', { 'api-auth': 'bearer:hunter2' })
    expect(await listed('config')).toHaveLength(1)
    expect(JSON.stringify(await daemon.json('diag/cmds'))).not.toContain('hunter2')
  })

  test('holds a bounded number of requests, each of a bounded size', () => {
    const log = new RequestLog()
    const call = { path: ['pin', 'add'], args: Array(1000).fill(absent), options: {} }
    for (let count = 0; count < 2 * requestLogDefaults.finished; count++) log.begin(call)[Symbol.dispose]()
    expect(log.list()).toHaveLength(requestLogDefaults.finished)
    expect(log.list()[0]?.args.join(' ')).toHaveLength(requestLogDefaults.characters + 1)
  })
})

describe('diag profile', () => {
  test('writes profiles that developer tools open', async () => {
    const path = join(await tempFolder(), 'profile.zip')
    expect(await daemon.cli(['diag', 'profile', '--profile-time=50ms', '-o', path])).toBe(`Wrote profiles to: ${path}`)
    const files = unzipSync(await readFile(path))
    const parsed = (name: string) => JSON.parse(Buffer.from(files[name] ?? '').toString())
    expect(parsed('cpu.cpuprofile').nodes[0].callFrame.functionName).toBe('(root)')
    expect(parsed('allocations.heapprofile').head.callFrame.functionName).toBe('(root)')
    expect(parsed('memory.json').rss).toBeGreaterThan(0)
  })

  test('takes one at a time, and is free again when its caller leaves', async () => {
    const leaving = new AbortController()
    const quick = () => daemon.values('diag/profile', { collectors: 'version' }).catch(({ message }) => message)
    const isRunning = async () => JSON.stringify(await daemon.json('diag/cmds')).includes('"profile-time":"10m"')
    daemon.rpc('diag/profile', { 'profile-time': '10m' }, { signal: leaving.signal }).catch(() => {})
    await expect.poll(isRunning).toBe(true)
    expect(await quick()).toContain('another profile is being taken')
    leaving.abort()
    await expect.poll(async () => (await daemon.rpc('diag/profile', { collectors: 'version' })).status).toBe(200)
  })

  test.for([
    [{ collectors: 'cpu,gpu' }, 'unknown collector \\"gpu\\"'],
    [{ collectors: 'mutex' }, 'only a Go program has mutex'],
    [{ 'profile-time': '2h' }, 'at most 30m'],
  ] as const)('refuses %o', async ([query, reason]) => {
    await expect(daemon.values('diag/profile', query)).rejects.toThrow(reason)
  })
})

test('diag healthy fails when the repo cannot be read', async () => {
  expect(await daemon.json('diag/healthy')).toBe('ok')
  vi.spyOn(daemon.node.repo.datastore, 'has').mockRejectedValueOnce(new Error('I/O error'))
  await expect(daemon.json('diag/healthy')).rejects.toThrow('the datastore cannot be read')
})

test('diag datastore reads and writes records, but not the pins', async () => {
  const repoPath = await tempFolder()
  await initRepo(repoPath, { profiles: ['test'] })
  const run = (...args: string[]) => runCli(['diag', 'datastore', ...args], { repoPath })
  await run('put', 'test/key', 'seventeen\tbytes!!')
  expect((await run('get', '--hex', '/test/key')).stdout).toBe(
    'Key: /test/key\nHex Dump:\n' +
      '00000000  73 65 76 65 6e 74 65 65  6e 09 62 79 74 65 73 21  |seventeen.bytes!|\n' +
      '00000010  21                                                |!|\n',
  )
  expect((await run('count', '/test/')).stdout).toBe('1\n')
  expect((await run('put', '/test/../pins/seal', 'x')).stderr).toContain('nothing was written')
  expect((await daemon.rpc('diag/datastore/get', { arg: '/pins/seal' })).status).toBe(404)
})

test('multibase reads text as editors save it, and limits the slow bases', async () => {
  const convert = async (route: string, file: Uint8Array | string, query = {}) =>
    (await daemon.rpc(`multibase/${route}`, query, { body: uploadOf({ file }) })).text()
  for (const encoding of ['utf8', 'utf16le'] as const) {
    expect(await convert('decode', Buffer.from('\ufefff68\r\n69\r\n', encoding))).toBe('hi')
  }
  expect(await convert('encode', Buffer.alloc(100_000), { b: 'z' })).toContain('at most 4096 bytes')
  expect(await convert('decode', 'z'.repeat(100_000))).toContain('at most 4096 characters')
})

test('dht query and --fast-provide-wait use the DHT, and say when it has no server', async () => {
  const car = await (await daemon.rpc('dag/export', { arg: await daemon.add('announced') })).bytes()
  const importAndWait = () =>
    daemon.values('dag/import', { 'fast-provide-wait': true, 'pin-roots': false }, uploadOf({ car }))
  await expect(importAndWait()).rejects.toThrow('is stored, but no DHT server took it')
  await expect(daemon.values('dht/query', { arg: daemon.peerId })).rejects.toThrow('failed to find any peer in table')

  const server = await startDaemon()
  try {
    await daemon.connect(server.address)
    await expect
      .poll(() => daemon.json('dht/query', { arg: daemon.peerId }).catch(() => {}), { timeout: 30_000 })
      .toMatchObject({ ID: server.peerId, Type: 2 })
    await importAndWait()
  } finally {
    await server.stop()
  }
})
