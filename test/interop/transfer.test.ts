import { cp, mkdtemp, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { afterAll, beforeAll, describe, expect, test } from 'vitest'
import { builtBarter, startDaemon } from '../../scripts/support/daemon.ts'
import { digestOfPath } from '../../scripts/support/digest.ts'
import { startHelia } from '../../scripts/support/helia.ts'
import { startKubo } from '../../scripts/support/kubo.ts'

/** A real file and a real folder cross between processes, each time into an empty repo. */

function withFiles(daemon) {
  return {
    ...daemon,
    add: (path) => daemon.cli(['add', '-rQ', '--hidden', path]),
    get: (cid, output) => daemon.cli(['get', cid, '-o', output]),
  }
}

const start = {
  barter: async () => withFiles(await startDaemon(builtBarter)),
  Kubo: async () => withFiles(await startKubo()),
  Helia: startHelia,
}

let folder: string
const inputs = {}
const seeders = {}

beforeAll(async () => {
  folder = await mkdtemp(join(tmpdir(), 'barter-test-'))
  const tree = join(folder, 'node_modules')
  for (const name of ['libp2p', 'multiformats', 'pino']) {
    // Helia's importer has no symlinks.
    await cp(join('node_modules', name), join(tree, name), { recursive: true, dereference: true })
  }
  inputs['the Node binary'] = { path: process.execPath, digest: await digestOfPath(process.execPath), cids: {} }
  inputs['a node_modules tree'] = { path: tree, digest: await digestOfPath(tree), cids: {} }
  for (const name of Object.keys(start)) {
    seeders[name] = await start[name]()
    for (const input of Object.values(inputs)) input.cids[name] = await seeders[name].add(input.path)
  }
})

afterAll(async () => {
  await Promise.all(Object.values(seeders).map((seeder) => seeder.stop()))
  await rm(folder, { recursive: true })
})

test('barter and Kubo give both inputs the same CIDs', () => {
  for (const { cids } of Object.values(inputs)) expect(cids.barter).toBe(cids.Kubo)
})

describe.each([
  ['barter', 'barter'],
  ['barter', 'Kubo'],
  ['barter', 'Helia'],
  ['Kubo', 'barter'],
  ['Helia', 'barter'],
])('from %s to %s', (from, to) => {
  let fetcher
  beforeAll(async () => {
    fetcher = await start[to]()
    await fetcher.connect(seeders[from].address)
  })
  afterAll(() => fetcher.stop())

  test.each(['the Node binary', 'a node_modules tree'])('%s arrives byte for byte', async (name) => {
    const output = join(fetcher.repoPath, name)
    await fetcher.get(inputs[name].cids[from], output)
    expect(await digestOfPath(output)).toBe(inputs[name].digest)
  })
})
