import { chown, cp, mkdir, readdir, readFile, rm, stat, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { Key } from 'interface-datastore'
import { Level } from 'level'
import { describe, expect, onTestFinished, test } from 'vitest'
import { startDaemon } from '../../src/http/daemon.ts'
import { inspect } from '../../src/repo/leveldb/inspect.ts'
import { salvage } from '../../src/repo/leveldb/salvage.ts'
import { openRepo } from '../../src/repo/repo.ts'
import { collect, seededBytes } from '../support/bytes.ts'
import { runCli } from '../support/daemon.ts'
import { tempFolder } from '../support/temp.ts'
import { add, cache, cborNode, isWhole, leaf, leaves, newRepo, pbNode, presence, reopen } from './support.ts'

const [inTable, inLog, cached] = [pbNode(...leaves('table', 2)), cborNode(...leaves('log', 2)), leaf('cached')]

async function usedRepo({ isSealed = true } = {}) {
  let repo = await newRepo({ Datastore: { StorageMax: '64KiB' } })
  const { path } = repo
  await add(repo, inTable)
  await repo.close()
  if (!isSealed) await withLevel(path, (level) => level.del('/pins/seal'))
  if (!isSealed) await rm(join(path, 'blocks/.seal'))
  const backup = await tempFolder()
  await cp(join(path, 'datastore'), backup, { recursive: true })
  repo = await reopen(path)
  await add(repo, inLog)
  await cache(repo, [cached])
  if (!isSealed) await repo.datastore.delete(new Key('/pins/seal'))
  await repo.close()
  if (!isSealed) await rm(join(path, 'blocks/.seal'))
  const file = async (pattern: RegExp) =>
    join(path, 'datastore', (await readdir(join(path, 'datastore'))).find((name) => pattern.test(name))!)
  return { path, backup, file }
}

async function withLevel(path: string, work: (level: Level) => Promise<void>) {
  const level = new Level(join(path, 'datastore'))
  await work(level).finally(() => level.close())
}

async function edit(path: string, change: (bytes: Buffer) => Buffer) {
  await writeFile(path, change(await readFile(path)))
}
const flip = (at: number) => (bytes: Buffer) => Buffer.from(bytes.map((byte, index) => (index === at ? ~byte : byte)))

type Used = Awaited<ReturnType<typeof usedRepo>>
const harms: Record<string, (used: Used) => Promise<unknown>> = {
  'without CURRENT': async ({ file }) => rm(await file(/CURRENT/)),
  'with an empty CURRENT': async ({ file }) => writeFile(await file(/CURRENT/), ''),
  'without its manifest': async ({ file }) => rm(await file(/MANIFEST/)),
  'with a cut manifest': async ({ file }) => edit(await file(/MANIFEST/), (bytes) => bytes.subarray(0, -3)),
  'without its log': async ({ file }) => rm(await file(/log$/)),
  'with a bad byte in its log': async ({ file }) => edit(await file(/log$/), flip(30)),
  'with a bad length in its log': async ({ file }) => edit(await file(/log$/), flip(5)),
  'with a cut log': async ({ file }) => edit(await file(/log$/), (bytes) => bytes.subarray(0, 40)),
  'without its table': async ({ file }) => rm(await file(/ldb$/)),
  'with a bad byte in its table': async ({ file }) => edit(await file(/ldb$/), flip(30)),
  'that is gone': ({ path }) => rm(join(path, 'datastore'), { recursive: true }),
  'from an older backup': async ({ path, backup }) => {
    await rm(join(path, 'datastore'), { recursive: true })
    await cp(backup, join(path, 'datastore'), { recursive: true })
  },
}

describe.each([true, false])('with a seal: %s', (isSealed) => {
  test.each(Object.keys(harms))('a datastore %s costs no block, over restarts too', async (name) => {
    const used = await usedRepo({ isSealed })
    await harms[name]!(used)
    await (await openRepo(used.path)).close()
    const repo = await reopen(used.path)
    const advice = /the pins are in doubt .* run 'barter repo repair'/
    await expect(collect(repo.gc())).rejects.toThrow(advice)
    await expect(collect(repo.remove([cached.cid]))).rejects.toThrow(advice)
    await expect(add(repo, leaf('too much', 50_000))).rejects.toThrow(advice)
    expect(await presence(repo, [...inTable.blocks, ...inLog.blocks, cached])).not.toContain(false)
  })

  test('a sound repo raises no doubt', async () => {
    const repo = await reopen((await usedRepo({ isSealed })).path)
    expect(await collect(repo.gc())).toHaveLength(1)
  })
})

test('a pin that vanishes under a running node is missed before anything is removed', async () => {
  const repo = await reopen((await usedRepo()).path)
  await repo.datastore.delete(new Key(`/pins/recursive/${inLog.cid}`))
  await expect(collect(repo.gc())).rejects.toThrow('not those that were written')
})

describe('repo repair', () => {
  test('settles by itself when the seal shows every pin, and keeps the damaged files', async () => {
    const { path: repoPath, file } = await usedRepo()
    const table = await readFile(await file(/ldb$/))
    await rm(await file(/MANIFEST/))
    const { stdout } = await runCli(['repo', 'repair'], { repoPath })
    expect(stdout).toMatch(/MANIFEST-\d+ is missing.*every pin is here.*run again/s)
    const saved = join(repoPath, /before-repair\S+/.exec(stdout)![0])
    expect(await readFile(join(saved, (await readdir(saved)).find((name) => name.endsWith('ldb'))!))).toEqual(table)
    expect((await runCli(['repo', 'gc', '-q'], { repoPath })).stdout).toBe(`${cached.cid}\n`)
  })

  test.each([
    ['--pin-roots', true],
    ['--accept-loss', false],
  ])('lists the roots that no pin covers, and keeps them until %s', async (decision, stays) => {
    const { path: repoPath, file } = await usedRepo()
    await writeFile(await file(/log$/), '')
    const { stdout } = await runCli(['repo', 'repair'], { repoPath })
    expect(stdout.match(/^baf\w+/gm)?.sort()).toEqual([`${inLog.cid}`, `${cached.cid}`].sort())
    expect((await runCli(['repo', 'gc'], { repoPath })).code).toBe(1)
    await runCli(['repo', 'repair', decision], { repoPath })
    const repo = await reopen(repoPath)
    await collect(repo.gc())
    expect([await isWhole(repo, inTable), await isWhole(repo, inLog)]).toEqual([true, stays])
  })

  test.each([
    ['blocks/SHARDING', undefined],
    ['blocks/SHARDING', '/repo/flatfs/shard/v1/next-to-last/3\n'],
    ['version', ''],
  ])('restores %s from %j', async (name, content) => {
    const { path: repoPath } = await usedRepo()
    await (content === undefined ? rm(join(repoPath, name)) : writeFile(join(repoPath, name), content))
    await expect(openRepo(repoPath)).rejects.toThrow("run 'barter repo repair'")
    await runCli(['repo', 'repair'], { repoPath })
    expect(await isWhole(await reopen(repoPath), inLog)).toBe(true)
  })

  test('works in a daemon, whose health and dashboard tell of the doubt until then', async () => {
    const { path: repoPath, file } = await usedRepo()
    await rm(await file(/CURRENT/))
    const daemon = await startDaemon({ repoPath, online: false })
    onTestFinished(() => daemon.stop())
    const get = (page: string) => fetch(`${daemon.api[0]!.url}/${page}`)
    expect((await get('health')).status).toBe(503)
    for (const page of ['health', 'dashboard/state'])
      expect(await (await get(page)).text()).toContain('barter repo repair')
    await runCli(['repo', 'repair'], { repoPath })
    expect((await get('health')).status).toBe(200)
  })
})

test('nothing is written to an empty mount point at blocks/', async () => {
  const { path: repoPath } = await usedRepo()
  await rm(join(repoPath, 'blocks'), { recursive: true })
  await mkdir(join(repoPath, 'blocks'))
  expect((await runCli(['repo', 'repair'], { repoPath })).stderr).toContain('is its disk mounted?')
  expect(await readdir(join(repoPath, 'blocks'))).toEqual([])
  expect((await runCli(['repo', 'repair', '--accept-loss'], { repoPath })).code).toBe(0)
})

test('a repo that has lost its config gets no new identity unasked', async () => {
  const { path: repoPath } = await usedRepo()
  await rm(join(repoPath, 'config'))
  expect((await runCli(['daemon', '--offline'], { repoPath })).stderr).toContain('config is missing')
})

test.runIf(process.geteuid?.() === 0)("root leaves nothing of its own in another's repo", async () => {
  const { path: repoPath } = await usedRepo()
  await chown(join(repoPath, 'config'), 65534, 65534)
  expect((await runCli(['pin', 'ls'], { repoPath })).stderr).toContain("sudo -u '#65534'")
  await runCli(['config', 'Datastore.StorageMax', '1GB'], { repoPath })
  expect((await stat(join(repoPath, 'config'))).uid).toBe(65534)
})

describe('salvage', () => {
  const keys = Array.from({ length: 3000 }, (_, index) => `/key/${String(index).padStart(5, '0')}`)
  async function recovered(pattern: RegExp, harm: (bytes: Buffer) => Buffer) {
    const path = await tempFolder()
    const [source, target] = [join(path, 'datastore'), join(path, 'new/datastore')]
    const put = (level: Level, key: string) => level.put(key, seededBytes(key, 20).toString('hex'))
    await withLevel(path, async (level) => void (await Promise.all(keys.slice(0, 2000).map((key) => put(level, key)))))
    await withLevel(path, async (level) => {
      await level.del(keys[0]!)
      for (const key of keys.slice(2000)) await put(level, key)
    })
    await edit(join(source, (await readdir(source)).find((name) => pattern.test(name))!), harm)
    expect((await inspect(source)).faults).toHaveLength(1)
    await salvage(source, target)
    let found: [string, string][] = []
    await withLevel(join(path, 'new'), async (level) => {
      found = await level.iterator().all()
    })
    expect(found.filter(([key, value]) => key === keys[0] || value !== seededBytes(key, 20).toString('hex'))).toEqual(
      [],
    )
    return found.length
  }

  test('loses one record to a bad byte in the log', async () => expect(await recovered(/log$/, flip(1000))).toBe(2998))
  test('loses one block to a bad byte in a table', async () =>
    expect(await recovered(/ldb$/, flip(1000))).toBeGreaterThan(2900))
  test('needs no footer', async () => expect(await recovered(/ldb$/, (bytes) => bytes.subarray(0, -10))).toBe(2999))
})
