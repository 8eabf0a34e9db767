import { readdir, readFile, stat, truncate } from 'node:fs/promises'
import { join } from 'node:path'
import { peerIdFromPrivateKey } from '@libp2p/peer-id'
import { base36 } from 'multiformats/bases/base36'
import { afterAll, beforeAll, expect, test } from 'vitest'
import type { Daemon } from '../../scripts/support/daemon.ts'
import { digestOfPath } from '../../scripts/support/digest.ts'
import { startKubo } from '../../scripts/support/kubo.ts'
import { addContent, contentOf } from '../../scripts/support/workload.ts'
import { parseCid } from '../../src/common/content/ipfs-path.ts'
import { MiB } from '../../src/common/text/units.ts'
import { KeyFiles } from '../../src/config/key-files.ts'
import { importKubo } from '../../src/repo/kubo/import.ts'
import { keyOf } from '../../src/store/layout.ts'
import { newRepo, newRepoPath, reopen } from '../repo/support.ts'
import { collect } from '../support/bytes.ts'
import { runCli } from '../support/daemon.ts'
import { tempFolder } from '../support/temp.ts'

const text = contentOf('text', MiB + 1)
let kubo: Daemon
let cids: Record<'text' | 'direct' | 'unpinned' | 'damaged', string>
let pins: string[]
let keyId: string
let whileRunning: string

const importInto = (repoPath: string, from = kubo.repoPath) =>
  collect(importKubo(from, repoPath, new AbortController().signal))
const linesOf = (output: string) => output.trim().split('\n').sort()

async function snapshot(folder: string) {
  const names = (await readdir(folder, { recursive: true })).sort()
  const times = await Promise.all(names.map(async (name) => (await stat(join(folder, name))).mtimeMs))
  return { names, times, digest: await digestOfPath(folder) }
}

beforeAll(async () => {
  kubo = await startKubo({ config: { 'Routing.Type': 'none' } })
  cids = {
    text: await addContent(kubo, text, { 'pin-name': 'some text' }),
    direct: await addContent(kubo, contentOf('direct', 100), { pin: false }),
    unpinned: await addContent(kubo, contentOf('unpinned', 100), { pin: false }),
    damaged: await addContent(kubo, contentOf('damaged', 100), { 'raw-leaves': true }),
  }
  await kubo.cli(['pin', 'add', '-r=false', cids.direct])
  await kubo.cli(['files', 'write', '--create', '/note'], { input: 'in the files tree' })
  keyId = await kubo.cli(['key', 'gen', 'site'])
  await kubo.cli(['name', 'publish', '--allow-offline', '--offline', '--key', 'site', cids.text])
  pins = linesOf(await kubo.cli(['pin', 'ls', '--names']))
  whileRunning = await importInto(`${kubo.repoPath}-unused`).then(() => 'imported', String)
  await kubo.service.stop()
  const key = keyOf(parseCid(cids.damaged).multihash)
  await truncate(join(kubo.repoPath, 'blocks', key.slice(-3, -1), `${key}.data`))
})
afterAll(() => kubo.stop())

test('takes blocks, pins, identity and keys, and leaves the original untouched', async () => {
  const repoPath = join(await tempFolder(), 'new')
  const before = await snapshot(kubo.repoPath)
  const result = await runCli(['repo', 'import-kubo', kubo.repoPath], { repoPath })
  expect(result, result.stderr).toMatchObject({ code: 0, stdout: expect.stringContaining(kubo.peerId) })
  expect(result.stdout).toMatch(new RegExp(`left out .*does not match.*the pin ${cids.damaged} lacks blocks`, 's'))
  expect(await snapshot(kubo.repoPath)).toEqual(before)

  const ours = linesOf((await runCli(['pin', 'ls', '--names'], { repoPath })).stdout)
  expect(ours).toEqual(expect.arrayContaining(pins.filter((line) => !line.startsWith(cids.damaged))))
  const filesRoot = (await runCli(['files', 'stat', '--hash', '/'], { repoPath })).stdout.trim()
  expect(ours.join()).not.toContain(filesRoot)
  const read = await runCli(['cat', `${filesRoot}/note`, cids.text], { repoPath })
  expect(read.stdout).toBe(`in the files tree${text}`)
  expect((await runCli(['name', 'resolve', keyId], { repoPath })).stdout).toBe(`/ipfs/${cids.text}\n`)

  const repo = await reopen(repoPath)
  expect(repo.config.Identity.PeerID).toBe(kubo.peerId)
  expect(await repo.blocks.get(parseCid(cids.unpinned))).toBeDefined()
  expect((await collect(repo.pins.roots('pending'))).map(String)).toEqual([cids.damaged])
  expect(
    peerIdFromPrivateKey((await new KeyFiles(repoPath).get('site'))!)
      .toCID()
      .toString(base36),
  ).toBe(keyId)
})

test('into a repo that exists, twice: its former identity becomes a key', async () => {
  const existing = await newRepo()
  await existing.close()
  for (const _ of [1, 2]) await importInto(existing.path)
  const keystore = new KeyFiles(existing.path)
  expect(await keystore.labels()).toEqual(['former-self', 'site'])
  expect((await keystore.get('former-self'))!.equals(existing.privateKey)).toBe(true)
  expect(await readFile(join(existing.path, 'config'), 'utf8')).toContain(kubo.peerId)
})

test('refuses a running Kubo, another folder, its own folder and too small a quota', async () => {
  expect(whileRunning).toContain('Kubo is running')
  const small = await newRepoPath({ Datastore: { StorageMax: '100KiB' } })
  await expect(importInto(small, await tempFolder())).rejects.toThrow('is not a Kubo repo')
  await expect(importInto(join(kubo.repoPath, 'inside'))).rejects.toThrow("outside Kubo's")
  await expect(importInto(small)).rejects.toThrow('barter config Datastore.StorageMax 1GiB')
})
