import { readFile, writeFile } from 'node:fs/promises'
import { dirname, join } from 'node:path'
import { CID } from 'multiformats/cid'
import { identity } from 'multiformats/hashes/identity'
import { expect, test } from 'vitest'
import { collect } from '../support/bytes.ts'
import {
  add,
  cache,
  cborNode,
  isWhole,
  jsonNode,
  leaf,
  leaves,
  newRepo,
  pbNode,
  presence,
  remoteSource,
} from './support.ts'

test('keeps what pins reach across codecs, and removes the rest', async () => {
  const repo = await newRepo()
  const pinned = jsonNode(cborNode(pbNode(leaf('a'), leaf('b'))), leaf('c'))
  const direct = pbNode(leaf('d'))
  await add(repo, pinned)
  await add(repo, direct, 'direct')
  await add(repo, leaf('e'), false)
  expect((await collect(repo.gc())).map(String).sort()).toEqual(
    [leaf('d'), leaf('e')].map(({ cid }) => `${cid}`).sort(),
  )
  expect(await isWhole(repo, pinned)).toBe(true)
  expect(await presence(repo, direct.blocks)).toEqual([false, true])
})

test('two CIDs of one block keep it until both are unpinned', async () => {
  const repo = await newRepo()
  const v1 = pbNode(leaf('a'))
  const v0 = { ...v1, cid: v1.cid.toV0() }
  await add(repo, v1)
  await add(repo, v0)
  await repo.unpin([v1.cid])
  expect(await collect(repo.gc())).toEqual([])
  await repo.unpin([v0.cid])
  expect(await collect(repo.gc())).toHaveLength(2)
})

test('a block that is met first as raw is still followed as dag-pb, and so is an inline one', async () => {
  const repo = await newRepo()
  const node = pbNode(leaf('a'))
  const asRaw = { ...node, cid: CID.createV1(0x55, node.cid.multihash) }
  const other = pbNode(leaf('b'))
  const inline = { ...other, cid: CID.createV1(0x70, identity.digest(other.bytes)), blocks: leaf('b').blocks }
  const root = cborNode(asRaw, node, asRaw, inline)
  await add(repo, root)
  expect(await collect(repo.gc())).toEqual([])
})

test('removes nothing, and says why, when a pin cannot be walked', async () => {
  const repo = await newRepo()
  const middle = pbNode(leaf('a'))
  const root = pbNode(middle)
  await add(repo, root)
  await add(repo, leaf('garbage'), false)
  await repo.store.remove(middle.cid)
  await expect(collect(repo.gc())).rejects.toThrow(new RegExp(`nothing was removed.*${root.cid}.*${middle.cid}`))
  expect(await presence(repo, [leaf('a'), leaf('garbage')])).toEqual([true, true])
})

test('a DAG with a gap cannot be pinned', async () => {
  const repo = await newRepo()
  const root = pbNode(leaf('a'), leaf('b'))
  await expect(add(repo, { ...root, blocks: root.blocks.slice(1) })).rejects.toThrow(`${leaf('a').cid}`)
  expect(await repo.pins.get(root.cid)).toBeUndefined()
})

test('a collection that is held up holds up no add, and spares a read that began after it', async () => {
  const repo = await newRepo()
  await cache(repo, leaves('garbage', 40))
  const collecting = repo.gc()
  await collecting.next()
  const added = pbNode(...leaves('garbage', 10))
  await add(repo, added)
  const read = pbNode(pbNode(...leaves('read', 30)))
  await cache(repo, read.blocks)
  const lease = repo.lease()
  lease.need(read.cid)
  await collect(collecting)
  expect([await isWhole(repo, added), await isWhole(repo, read)]).toEqual([true, true])
  lease.close()
  expect(await collect(repo.gc())).toHaveLength(read.blocks.length)
})

test("follows a read's root that arrives during the collection", async () => {
  const repo = await newRepo()
  const root = pbNode(...leaves('read', 30))
  await cache(repo, leaves('garbage', 20))
  repo.lease().need(root.cid)
  const collecting = repo.gc()
  await collecting.next()
  await cache(repo, root.blocks)
  await collect(collecting)
  expect(await isWhole(repo, root)).toBe(true)
})

test('removing single blocks refuses those that are needed', async () => {
  const repo = await newRepo()
  const root = pbNode(leaf('a'))
  await add(repo, root)
  await cache(repo, [leaf('free')])
  const job = repo.write()
  await job.put(leaf('adding'))
  const asked = [root, leaf('a'), leaf('adding'), leaf('absent'), leaf('free')]
  expect((await collect(repo.remove(asked.map(({ cid }) => cid)))).map(({ refusal }) => refusal)).toEqual([
    { reason: 'pinned: recursive' },
    { reason: `pinned via ${root.cid}` },
    { reason: expect.stringContaining('running add') },
    'not-found',
    undefined,
  ])
  expect(await presence(repo, asked)).toEqual([true, true, true, false, false])
  await job.close()
})

test('a reference to a file is pinned without a copy, and collected without touching the file', async () => {
  const repo = await newRepo({ Experimental: { FilestoreEnabled: true } })
  const block = leaf('file')
  const path = join(dirname(repo.path), 'file')
  await writeFile(path, block.bytes)
  const job = repo.write()
  await job.put(block, { path, offset: 0 })
  await job.fetch(block.cid, 'recursive', remoteSource(repo, []), {})
  await job.commit([block.cid], { type: 'recursive' })
  await job.close()
  expect(repo.store.usage().blocks).toBe(0)
  expect(await collect(repo.gc())).toEqual([])
  await repo.unpin([block.cid])
  expect(await collect(repo.gc())).toHaveLength(1)
  expect(await repo.blocks.get(block.cid)).toBeUndefined()
  expect(await readFile(path)).toEqual(block.bytes)
})

test('lists keys to announce by strategy', async () => {
  const repo = await newRepo()
  const root = pbNode(leaf('a'))
  await add(repo, root)
  await add(repo, leaf('direct'), 'direct')
  await cache(repo, [leaf('cached')])
  expect((await collect(repo.keys('roots'))).map(String)).toEqual([root.cid, leaf('direct').cid].map(String))
  expect((await collect(repo.keys('pinned'))).map(String)).toEqual(
    [root, leaf('a'), leaf('direct')].map(({ cid }) => `${cid}`),
  )
  expect(await collect(repo.keys('all'))).toHaveLength(4)
})
