import { expect, onTestFinished, test } from 'vitest'
import { MiB } from '../../src/common/text/units.ts'
import { seededBytes } from '../support/bytes.ts'
import { startDaemon } from '../support/daemon.ts'

async function daemonWith(config: object = {}) {
  const daemon = await startDaemon({ config: { 'Routing.Type': 'none', ...config } })
  onTestFinished(() => daemon.stop())
  return daemon
}

test('repo stat tells what compression saved', async () => {
  const daemon = await daemonWith()
  await daemon.add(seededBytes('text', MiB / 2).toString('hex'))
  const stat = await daemon.json('repo/stat')
  expect(stat).toMatchObject({ NumObjects: 5, StorageMax: 1e10, RepoPath: daemon.repoPath })
  expect(stat.CompressionSaved / stat.PlainSize).toBeCloseTo(0.47, 1)
  expect(stat.RepoSize).toBeLessThan(0.7 * MiB)
  expect(await daemon.cli(['repo', 'stat', '-H'])).toMatch(/StorageMax: 10 GB\n.*Saved: +\d+ kB \(\d\d%\)/s)
})

test('a slow read of unpinned content outlasts a collection', async () => {
  const daemon = await daemonWith()
  const bytes = seededBytes('slow', 48 * MiB)
  const arg = await daemon.add(bytes, { pin: false })
  const response = await daemon.rpc('cat', { arg, offline: true })
  expect(await daemon.values('repo/gc')).toEqual([])
  expect(Buffer.from(await response.arrayBuffer()).equals(bytes)).toBe(true)
  await expect.poll(async () => (await daemon.values('repo/gc')).length, { timeout: 60_000 }).toBeGreaterThan(190)
})

test('a file far larger than the quota can be read, but not added or pinned', async () => {
  const [seeder, small] = await Promise.all([daemonWith(), daemonWith({ 'Datastore.StorageMax': '2MiB' })])
  await small.connect(seeder.address)
  const bytes = seededBytes('large', 24 * MiB)
  const arg = await seeder.add(bytes)
  expect(Buffer.from(await (await small.rpc('cat', { arg })).arrayBuffer()).equals(bytes)).toBe(true)
  await expect(small.values('pin/add', { arg })).rejects.toThrow('Datastore.StorageMax')
  await expect(small.add(bytes.subarray(0, 4 * MiB))).rejects.toThrow('Datastore.StorageMax')
  expect(await small.json('pin/ls')).toEqual({})
  expect((await small.json('repo/stat')).RepoSize).toBeLessThan(2.1 * MiB)
})
