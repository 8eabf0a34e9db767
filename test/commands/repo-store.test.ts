import { readFileSync, truncateSync } from 'node:fs'
import { join } from 'node:path'
import { CID } from 'multiformats/cid'
import { expect, onTestFinished, test } from 'vitest'
import { blockFiles, textBytes } from '../store/support.ts'
import { startDaemon, type TestDaemon } from '../support/daemon.ts'

async function start(options?: Parameters<typeof startDaemon>[0]) {
  const daemon = await startDaemon(options)
  onTestFinished(() => daemon.stop())
  return daemon
}

const filesOf = (daemon: TestDaemon, cid?: string) =>
  blockFiles(join(daemon.repoPath, 'blocks'), cid === undefined ? undefined : CID.parse(cid))
const damage = (daemon: TestDaemon, cid: string) => truncateSync(filesOf(daemon, cid)[0]!, 3)
const cat = async (daemon: TestDaemon, cid: string) => (await daemon.rpc('cat', { arg: cid })).text()
const verdictOf = async (daemon: TestDaemon, query = {}) => (await daemon.json('repo/verify', query)).Msg

test('verify names a corrupt block and fails, until the block is added again or dropped', async () => {
  const daemon = await start({ online: false })
  const [mended, dropped] = [await daemon.add('one to mend'), await daemon.add('one to drop', { 'cid-version': 1 })]
  expect(await verdictOf(daemon)).toBe('verify complete, all blocks validated.')
  damage(daemon, mended)
  damage(daemon, dropped)
  const { code, stdout, stderr } = await daemon.tryCli(['repo', 'verify'])
  expect([code, stderr]).toEqual([1, 'Error: verify complete, 2 blocks corrupt\n'])
  expect(stdout).toContain(`block ${dropped} was corrupt`)

  await daemon.add('one to mend')
  expect(await cat(daemon, mended)).toBe('one to mend')
  await expect(verdictOf(daemon, { heal: true })).rejects.toThrow('online mode')
  expect(await verdictOf(daemon, { drop: true })).toBe('verify complete, 1 blocks corrupt, 1 removed')
  expect(await verdictOf(daemon, { drop: true })).toBe('verify complete, all blocks validated.')
})

test('a corrupt block is fetched again by a read, and by verify --heal', async () => {
  const [daemon, peer] = await Promise.all([start(), start()])
  const texts = ['read again', 'set aside by a read', 'found by the scan']
  const [read, setAside, scanned] = (await Promise.all(texts.map((text) => daemon.add(text)))) as [
    string,
    string,
    string,
  ]
  for (const text of texts) await peer.add(text)
  for (const cid of [read, setAside, scanned]) damage(daemon, cid)
  expect((await daemon.rpc('cat', { arg: setAside, offline: true })).status).toBe(500)
  await daemon.connect(peer.address)

  expect(await cat(daemon, read)).toBe('read again')
  expect(await verdictOf(daemon, { heal: true })).toBe('verify complete, 2 blocks corrupt, 2 healed')
  for (const cid of [setAside, scanned]) expect(await daemon.node.repo.store.check(CID.parse(cid))).toBe('ok')

  damage(daemon, await daemon.add('nobody else has this'))
  const { code, stdout } = await daemon.tryCli(['repo', 'verify', '--heal', '--heal-timeout', '100ms'])
  expect([code, stdout]).toEqual([1, expect.stringContaining('failed to heal')])
})

test('compress rewrites the store both ways, can be cut off, and sets the mode for new blocks', async () => {
  const daemon = await start({ online: false })
  const text = textBytes('compress', 4_000_000).toString()
  const cid = await daemon.add(text, { chunker: 'size-16384' })
  const frames = () => filesOf(daemon).filter((file) => file.endsWith('.zst')).length
  const before = frames()

  const cut = new AbortController()
  await daemon.rpc('repo/compress', { mode: 'off' }, { signal: cut.signal })
  cut.abort()
  expect(await cat(daemon, cid)).toBe(text)
  const plain = await daemon.json('repo/compress', { mode: 'off' })
  await daemon.add(textBytes('later'))
  expect([frames(), (await daemon.json('repo/stat')).CompressionSaved]).toEqual([0, 0])
  expect(JSON.parse(readFileSync(join(daemon.repoPath, 'config'), 'utf8')).Datastore.Compression).toBe('off')

  const packed = await daemon.json('repo/compress', { mode: 'balanced' })
  expect([frames(), packed.SizeAfter < plain.SizeAfter / 3]).toEqual([before + 1, true])
  expect((await daemon.json('repo/stat')).CompressionSaved).toBe(packed.SizeBefore - packed.SizeAfter)
  expect(await cat(daemon, cid)).toBe(text)
})

test('compress --dry-run tries each mode and changes nothing; a bad mode or too small a quota is refused', async () => {
  const daemon = await start({ online: false, config: { 'Datastore.StorageMax': '2MB' } })
  expect((await daemon.json('repo/compress', { 'dry-run': true })).SampledBlocks).toBe(0)
  for (const seed of 'abcdef') await daemon.add(textBytes(seed, 400_000))
  const before = filesOf(daemon)
  const table = await daemon.cli(['repo', 'compress', '--dry-run'])
  expect(table).toMatch(/^off +1\.00 .* - +-$/m)
  for (const mode of ['fast', 'balanced', 'best'])
    expect(table).toMatch(new RegExp(`^${mode} +0\\.\\d\\d .*/s .*/s$`, 'm'))
  await expect(daemon.json('repo/compress', { mode: 'tight' })).rejects.toThrow('use one of off, fast, balanced, best')
  await expect(daemon.json('repo/compress', { mode: 'off' })).rejects.toThrow('raise Datastore.StorageMax')
  expect(filesOf(daemon)).toEqual(before)
})
