import { readFile, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { CID } from 'multiformats/cid'
import { expect, onTestFinished, test } from 'vitest'
import { readCar } from '../../src/dag/car/read.ts'
import { unixfsTypes } from '../../src/dag/unixfs/data.ts'
import { MAX_ROOTS_PER_READ } from '../../src/defaults/repo.ts'
import { inPieces, MemoryBlocks } from '../dag/support/blocks.ts'
import { cache, leaf, leaves, newRepo } from '../repo/support.ts'
import { collect } from '../support/bytes.ts'
import { startDaemon } from '../support/daemon.ts'
import { tempFolder } from '../support/temp.ts'

const awaited = 'bafkreifzjut3te2nhyekklss27nh3k72ysco7y32koao5eei66wof36n5e'

test('collection leaves the paths that a running read has yet to reach', async () => {
  const daemon = await startDaemon()
  onTestFinished(() => daemon.stop())
  const later = await daemon.add(', again', { pin: false })
  await daemon.add('garbage', { pin: false })
  const reply = daemon.rpc('cat', { arg: [awaited, later] })
  await expect.poll(() => daemon.node.requireNetwork().exchange.wantlist(), { timeout: 30_000 }).toHaveLength(1)

  expect(await daemon.values('repo/gc')).toHaveLength(1)
  await daemon.add('hello world', { 'cid-version': 1 })
  expect(await (await reply).text()).toBe('hello world, again')
})

test('a read with a long list of paths still keeps the first, which it asks for', async () => {
  const repo = await newRepo()
  const [first, garbage] = [leaf('first'), leaf('garbage')]
  await cache(repo, [first, garbage])
  repo.lease(leaves('later', MAX_ROOTS_PER_READ).map(({ cid }) => cid)).need(first.cid)
  expect((await collect(repo.gc())).map(String)).toEqual([String(garbage.cid)])
})

test('a file without blocksizes comes through cat, get and the gateway', async () => {
  const blocks = new MemoryBlocks()
  const unsized = (...parts: CID[]) =>
    blocks.unixfs(
      { type: unixfsTypes.file },
      parts.map((Hash) => ({ Hash })),
    )
  const two = blocks.raw('two ')
  const bare = unsized(blocks.raw('one '), two)
  const [folder, text] = [blocks.folder({ file: unsized(two, bare) }), 'two one two ']
  const daemon = await startDaemon({ online: false })
  onTestFinished(daemon.stop)
  const writer = daemon.node.writer()
  for (const [cid, bytes] of blocks.stored) await writer.put({ cid: CID.parse(cid), bytes })
  await writer.commit([], false)
  await writer.close()

  expect(await (await daemon.rpc('cat', { arg: [`${bare}`, `${folder}/file`], offset: 4 })).text()).toBe(`two ${text}`)
  const target = join(await tempFolder(), 'got')
  await daemon.cli(['get', `${folder}`, '-o', target])
  expect(await readFile(join(target, 'file'), 'utf8')).toBe(text)
  await writeFile(join(target, 'file'), 'changed')
  await daemon.cli(['get', '--update', `${folder}`, '-o', target])
  expect(await readFile(join(target, 'file'), 'utf8')).toBe(text)

  const url = `${daemon.gatewayUrl}/ipfs/${folder}/file`
  expect(await (await fetch(url)).text()).toBe(text)
  expect(await (await fetch(url, { headers: { Range: 'bytes=-6' } })).text()).toBe('e two ')
  const reply = await fetch(`${daemon.gatewayUrl}/ipfs/${bare}?format=car&dag-scope=entity&entity-bytes=5:6`)
  const car = await readCar(inPieces(new Uint8Array(await reply.arrayBuffer())), 1000)
  expect((await collect(car.blocks)).map(({ cid }) => `${cid}`)).toContain(`${two}`)
})
