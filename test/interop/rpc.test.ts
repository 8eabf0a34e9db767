import { once } from 'node:events'
import { chmod, readFile, stat } from 'node:fs/promises'
import { createServer } from 'node:http'
import type { AddressInfo } from 'node:net'
import { join } from 'node:path'
import { CID, create, globSource } from 'kubo-rpc-client'
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest'
import { kubo } from '../../scripts/support/kubo.ts'
import { run } from '../../scripts/support/process.ts'
import { commandTree, hasRoute } from '../../src/commands/framework/lookup.ts'
import { root } from '../../src/commands/index.ts'
import { readQuery } from '../../src/http/rpc/query.ts'
import { collect, collectBytes, seededBytes, sha256Hex } from '../support/bytes.ts'
import { addFileWithHole, awkwardTree, readTree, writeTree } from '../support/content.ts'
import { runCli, uploadOf } from '../support/daemon.ts'
import { tempFolder } from '../support/temp.ts'
import { type Pair, startPair } from './support/compare.ts'

let pair: Pair
beforeAll(async () => {
  pair = await startPair()
})
afterAll(() => pair.stop())

describe('the same requests to both daemons', () => {
  test('version and log', async () => {
    await pair.same('version', {}, { vary: ['Version', 'Repo', 'Golang'] })
    await pair.same('commands', {}, { vary: ['Name', 'Subcommands', 'Options'] })
    await pair.same('log/ls', {}, { vary: ['Strings'] })
    await pair.same('log/level', { arg: ['all', 'error'] })
    await pair.same('log/level')
    await pair.same('log/level', { arg: 'nobody' }, { anyMessage: true })
    await pair.same('log/level', { arg: ['bitswap', 'warn'] })
    await pair.same('log/level', { arg: 'bitswap' })
    await pair.same('log/level', { arg: ['all', 'loud'] }, { anyMessage: true })
  })

  test('refusals', async () => {
    await pair.same('cat')
    await pair.same('add')
    const anyMessage = true
    await pair.same('nonsense', {}, { anyMessage })
    await pair.same('version', { number: 'maybe' }, { anyMessage })
    await pair.same('version', { encoding: 'nonsense' }, { anyMessage })
    await pair.same('version', {}, { anyMessage, method: 'GET' })
    await pair.same('version', {}, { anyMessage, headers: { Origin: 'https://other.example' } })
    await pair.same('version', {}, { anyMessage, headers: { Referer: 'https://other.example/' } })
    await pair.same('cat', { arg: 'QmZULkCELmmk5XNfCgTnCyFgAVxBRBXyDHGGMVoLFLiXEN', timeout: '100ms' }, { anyMessage })
  })

  test('the options of every command, and the ways to give an argument', async () => {
    const body = uploadOf({ 'a+b %.txt': 'some text' })
    const [{ Hash }] = (await pair.same('add', {}, { body })).body
    for (const base of ['base32', 'base36', 'base58btc', 'b']) await pair.same('add', { 'cid-base': base }, { body })
    await pair.same('add', { 'cid-base': 'base32', 'upgrade-cidv0-in-output': false }, { body })
    await pair.same('add', { w: '', n: 'T' }, { body })
    await pair.same('block/stat', { arg: Hash, enc: 'json', encoding: 'json' })
    await pair.same(`cat/${Hash}`)
    await pair.same('cat', {}, { body: uploadOf({ stdin: `${Hash}\n${Hash}\n` }) })
    await pair.same('resolve', { arg: Hash, encoding: 'text' })
  })
})

describe('the same command line', () => {
  const tree = { ...awkwardTree, '.hidden': 'h', 'sub/.git/config': 'c', 'x.log': 'l', 'sub/y.log': 'l' }

  test.for(
    [
      ['in'],
      ['in/', '-H', '-w'],
      ['in', '--ignore=*.log', '--ignore=!y.log', '--ignore=hollow'],
      ['in', '--preserve-mode', '--preserve-mtime'],
      ['in', '--empty-dirs=false'],
      ['in', '--dereference-symlinks', '--ignore=dangling'],
      ['in/x.log', 'in/link', 'in/empty', 'in/x.log', '-w'],
      ['in/link', '--dereference-args', '-w'],
      ['-', '--stdin-name=named', '-w'],
    ].map((args) => args.join(' ')),
  )('add -rQ %s gives the same CID', async (line) => {
    const cwd = await tempFolder()
    await writeTree(join(cwd, 'in'), tree)
    await chmod(join(cwd, 'in/sub'), 0o3755)
    expect(await pair.sameOutput(['add', '-rQ', ...line.split(' ')], { cwd, input: 'piped' })).toMatch(/^Qm\w+$/)
  })

  test("barter's CLI drives a Kubo daemon", async () => {
    const cwd = await writeTree(await tempFolder(), awkwardTree)
    const onKubo = { repoPath: cwd, cwd }
    const cid = (await runCli(['--api', pair.kubo.apiAddress, 'add', '-rQ', '.'], onKubo)).stdout.trim()
    expect(await runCli(['--api', pair.kubo.apiUrl, 'get', cid, '-o', 'out'], onKubo)).toMatchObject({ code: 0 })
    expect(await readTree(join(cwd, 'out'))).toEqual(awkwardTree)
  })
})

describe("Kubo's CLI on a barter daemon", () => {
  test('adds and gets a folder, with its modes', async () => {
    const cwd = await tempFolder()
    await writeTree(join(cwd, 'in'), awkwardTree)
    await chmod(join(cwd, 'in/empty'), 0o700)
    const cid = await pair.sameOutput(['add', '-rQ', '--preserve-mode', '--preserve-mtime', 'in'], { cwd, cli: 'kubo' })
    expect(await pair.ipfsOnBarter(['get', cid, '-o', 'out'], { cwd })).toMatchObject({ code: 0 })
    expect(await readTree(join(cwd, 'out'))).toEqual(awkwardTree)
    expect((await stat(join(cwd, 'out/empty'))).mode).toBe(0o100700)
  })

  test('prints what it prints for Kubo', async () => {
    const cid = await pair.sameOutput(['add', '-wQ', '--progress', '--stdin-name=f'], {
      input: seededBytes('f', 3e6),
      cli: 'kubo',
    })
    const lines = [
      `cat ${cid}/f`,
      `ls ${cid}`,
      `refs -r ${cid}`,
      `pin ls ${cid}`,
      `block stat ${cid}`,
      `files stat /ipfs/${cid}`,
    ]
    for (const line of lines) expect(await pair.sameOutput(line.split(' '), { cli: 'kubo' })).not.toBe('')
    expect(await pair.sameOutput(['ls'], { input: `${cid}\n`, cli: 'kubo' })).toContain(' f')
  })

  test('shows why a reply failed after it had begun', async () => {
    const { cid, missing } = await addFileWithHole(pair.barter)
    for (const name of ['cat', 'get']) {
      const result = await pair.ipfsOnBarter([name, '--offline', cid], { cwd: await tempFolder() })
      expect(result).toMatchObject({ code: 1, stderr: expect.stringContaining(missing) })
    }
  })

  test('sends no option of its own accord that barter refuses', async () => {
    const sent = new Map<string, URLSearchParams>()
    const recorder = createServer((request, response) => {
      const { pathname, searchParams } = new URL(request.url!, 'http://localhost')
      sent.set(pathname.replace('/api/v0/', ''), searchParams)
      response.setHeader('Content-Type', 'application/json').end('{"Version":"0.43.1"}')
    }).listen(0, '127.0.0.1')
    onTestFinished(() => void recorder.close())
    await once(recorder, 'listening')
    const api = `/ip4/127.0.0.1/tcp/${(recorder.address() as AddressInfo).port}`
    const cwd = await writeTree(await tempFolder(), { word: '' })
    const shared = (await pair.kubo.cli(['commands'])).split('\n')
    for (const located of await commandTree(root)) {
      const { path, command } = located
      if (!hasRoute(command) || !shared.includes(`ipfs ${path.join(' ')}`)) continue
      const words = (command.arguments ?? []).filter((spec) => spec.required).map(() => 'word')
      await run(kubo.program, ['--api', api, ...path, ...words], { cwd, env: kubo.env(pair.kubo.repoPath) })
      expect(() => readQuery(located, [], String(sent.get(path.join('/')) ?? '')), path.join(' ')).not.toThrow()
    }
    expect(sent.size).toBeGreaterThan(50)
  })
})

describe('kubo-rpc-client', () => {
  /** Runs the same calls on both daemons, expects the same result, and returns it. */
  async function onBoth<T>(calls: (client: ReturnType<typeof create>) => Promise<T>) {
    const [ours, theirs] = await Promise.all([calls(create(pair.barter.apiUrl)), calls(create(pair.kubo.apiUrl))])
    expect(ours).toEqual(theirs)
    return ours
  }

  test('adds, lists and reads', async () => {
    const content = seededBytes('client', 3_000_000)
    const folder = await writeTree(await tempFolder(), { 'a+b': 'a', 'sub/100%': 'b', 'sub/文 "q"': 'c' })
    const { read, progress, isInTar } = await onBoth(async (client) => {
      let progress = 0
      const { cid } = await client.add(content, {
        cidVersion: 1,
        headers: { 'X-Any': 'x' },
        progress: (bytes) => (progress = bytes),
      })
      const added = await collect(client.addAll(globSource(folder, '**/*'), { wrapWithDirectory: true }))
      const top = added.at(-1)!.cid
      return {
        progress,
        top,
        read: sha256Hex(await collectBytes(client.cat(cid, { offset: 5, length: 2_000_000, timeout: 60_000 }))),
        listed: await collect(client.ls(`${top}/sub`)),
        refs: await collect(client.refs(top, { recursive: true })),
        stat: await client.files.stat(`/ipfs/${top}`),
        resolved: await client.resolve(`/ipfs/${top}/sub/100%`),
        isInTar: (await collectBytes(client.get(cid))).includes(content),
      }
    })
    expect(isInTar).toBe(true)
    expect({ read, progress }).toEqual({ read: sha256Hex(content.subarray(5, 2_000_005)), progress: content.length })
  })

  test('works with blocks, DAGs and pins', async () => {
    await onBoth(async (client) => {
      const leaf = await client.block.put(Buffer.from('leaf'), { format: 'raw', version: 1 })
      const top = await client.dag.put({ leaf, nested: { n: 1 } })
      return [
        await client.block.stat(leaf),
        await client.dag.get(top, { path: '/nested/n' }),
        await client.dag.resolve(top, { path: 'leaf' }),
        await client.pin.add(top, { name: 'named' }),
        await collect(client.pin.ls({ paths: [top] })),
        await collect(client.dag.import([await collectBytes(client.dag.export(top))])),
        await client.pin.rm(top),
        await collect(client.block.rm(top)),
      ]
    })
  })

  test('asks about the node and its peers', async () => {
    const client = create(pair.barter.apiUrl)
    await client.swarm.connect(pair.kubo.address as never)
    onTestFinished(async () => void (await client.swarm.disconnect(pair.kubo.address as never)))
    const [{ peer }] = (await client.swarm.peers({ verbose: true })) as [any]
    expect(String((await client.id({ peerId: peer })).id)).toBe(pair.kubo.peerId)
    expect((await collect(client.ping(peer, { count: 1 }))).every(({ success }) => success)).toBe(true)
    expect((await collect(client.stats.bw()))[0]!.totalIn).toBeGreaterThan(0n)
    expect((await client.repo.stat()).repoPath).toBe(pair.barter.repoPath)
    expect((await client.bitswap.stat()).wantlist).toEqual([])
    expect(await client.config.get('Datastore.Compression')).toBe('fast')
    expect(await client.log.ls()).toContain('api')
    expect((await client.version()).version).toBe(JSON.parse(await readFile('package.json', 'utf8')).version)
  })

  test('knows a timeout for one', async () => {
    const absent = CID.parse('QmZULkCELmmk5XNfCgTnCyFgAVxBRBXyDHGGMVoLFLiXEN')
    const failure = await onBoth((client) => client.block.get(absent, { timeout: 100 }).catch((error) => error.name))
    expect(failure).toBe('TimeoutError')
  })
})
