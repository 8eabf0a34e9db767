import { join } from 'node:path'
import { create } from 'kubo-rpc-client'
import { afterAll, beforeAll, describe, expect, test } from 'vitest'
import { outputOf, run } from '../../scripts/support/process.ts'
import { writeTree } from '../support/content.ts'
import { tempFolder } from '../support/temp.ts'
import { buildGoClientTests, installPythonClient } from './support/clients.ts'
import { type Pair, startPair } from './support/compare.ts'
import { startNodeSource } from './support/node-source.ts'

let pair: Pair
beforeAll(async () => {
  pair = await startPair()
})
afterAll(() => pair?.stop())

test("Kubo's Go client passes its own suite", { timeout: 600_000 }, async () => {
  // This one waits for a name to expire on the node that published it, which barter renews in time.
  const skipped = ['TestCoreAPI/Name/TestBasicPublishResolveTimeout']
  // Each case of these starts a network of its own, and differs little from one that stays.
  if (!process.env.WHOLE_GO_SUITE)
    skipped.push('TestCoreAPI/Name/TestPublishResolve', 'TestCoreAPI/Routing/(Put|Provide)$')
  const { code, stdout, stderr } = await run(
    [await buildGoClientTests()],
    ['-test.v', '-test.timeout=8m', `-test.skip=${skipped.join('|')}`],
    { env: { NODE_SOURCE: await startNodeSource() } },
  )
  const lines = stdout.split('\n')
  expect(code, `${lines.filter((line) => !/^=== |--- PASS/.test(line)).join('\n')}${stderr}`).toBe(0)
  expect(lines.filter((line) => line.includes('--- PASS')).length).toBeGreaterThan(120)
})

test('ipfshttpclient gets from barter what it gets from Kubo', { timeout: 300_000 }, async () => {
  const python = await installPythonClient()
  const resultsFrom = async ({ apiAddress }: { apiAddress: string }) => {
    const folder = await tempFolder()
    await writeTree(join(folder, 'tree'), { 'a.txt': 'a', 'b.bin': 'b', 'é + 100%/c.txt': 'c', empty: '' })
    return JSON.parse(await outputOf([python], [join(import.meta.dirname, 'python/calls.py'), apiAddress, folder]))
  }
  const [ours, theirs] = await Promise.all([resultsFrom(pair.barter), resultsFrom(pair.kubo)])
  // barter's replies about itself may have more fields.
  const fields = Object.entries<string[]>(theirs.fields).map(([name, keys]) => [name, expect.arrayContaining(keys)])
  expect(ours).toEqual({ ...theirs, fields: Object.fromEntries(fields) })
  expect(ours).toMatchObject({ get: true, get_json: { a: [1, null] }, collected: 'ErrorResponse' })
})

test("Kubo's command line prints for barter what it prints for Kubo", async () => {
  const cwd = await writeTree(await tempFolder(), { 'site/index.html': 'hello', 'site/more/page': 'page' })
  const ipfs = (line: string) => pair.sameOutput(line.split(' '), { cwd, cli: 'kubo' })
  const site = await ipfs('add -rQ --to-files=/site site')
  const edited = await ipfs(`object patch --allow-big-block rm-link ${site} more/page`)
  const lines = [
    `object diff -v ${site} ${edited}`,
    `pin update ${site} ${edited}`,
    `dag stat ${site}`,
    `dag get ${site}`,
    `cid format -b base36 ${site}`,
    'multibase encode site/index.html',
    'files ls -l /site',
    'diag healthy',
    'swarm addrs autonat',
  ]
  for (const line of lines) expect(await ipfs(line), line).not.toBe('')
})

describe('the calls of IPFS WebUI', () => {
  type Client = ReturnType<typeof create>

  async function sameOnBoth<Result>(act: (ipfs: Client) => Promise<Result>) {
    const [ours, theirs] = await Promise.all([pair.barter, pair.kubo].map(({ apiUrl }) => act(create({ url: apiUrl }))))
    expect(ours).toEqual(theirs)
    return ours
  }

  test('a dropped folder is added, with an entry for each folder, and copied into the files', async () => {
    const { paths } = (await sameOnBoth(async (ipfs) => {
      const dropped = ['drop/in/a', 'drop/b'].map((path) => ({ path, content: path }))
      const added = await Array.fromAsync(ipfs.addAll(dropped, { pin: false, progress() {} }))
      await ipfs.files.cp(`/ipfs/${added.at(-1)!.cid}`, '/drop')
      const stat = await ipfs.files.stat('/drop', { withLocal: true })
      return { paths: added.map(({ path }) => path).sort(), stat, listing: await Array.fromAsync(ipfs.ls(stat.cid)) }
    }))!
    expect(paths).toEqual(['drop', 'drop/b', 'drop/in', 'drop/in/a'])
  })

  test('the settings are read and saved, and a key that was never published has no path', async () => {
    const seen = await sameOnBoth(async (ipfs) => {
      await ipfs.config.replace(await ipfs.config.getAll())
      const { id } = await ipfs.key.gen('unpublished')
      const paths = await Array.fromAsync(ipfs.name.resolve(`/ipns/${id}`, { offline: true } as object))
      return { paths, services: await ipfs.pin.remote.service.ls({ stat: true }) }
    })
    expect(seen).toEqual({ paths: [], services: [] })
  })

  test('the figures of announcing have every field', async () => {
    const fieldsOf = (value: object, path = ''): string[] =>
      Object.entries(value).flatMap(([key, item]) =>
        item && typeof item === 'object' ? fieldsOf(item, `${path}${key}.`) : [`${path}${key}: ${typeof item}`],
      )
    const fields = await sameOnBoth(async (ipfs) => fieldsOf((await ipfs.provide.stat({ all: true })).Sweep!).sort())
    expect(fields).toContain('workers.max: number')
  })

  test('the log is followed, and its levels are set', async () => {
    await sameOnBoth(async (ipfs) => {
      for (const subsystem of ['(default)', '*']) await ipfs.log.level(subsystem, 'warn')
      return ((await ipfs.log.level('*', undefined as never)) as any).levels['(default)']
    })
    const leaving = new AbortController()
    const tail = await pair.barter.rpc('log/tail', {}, { signal: leaving.signal })
    pair.barter.node.logs('api').error('a line')
    const { value } = await tail.body!.getReader().read()
    leaving.abort()
    const line = JSON.parse(Buffer.from(value!).toString())
    expect(line).toMatchObject({ level: 'error', logger: 'api', msg: 'a line', ts: expect.stringMatching(/^20.*Z$/) })
  })
})
