import { setTimeout as sleep } from 'node:timers/promises'
import { CID } from 'multiformats/cid'
import { sha256 } from 'multiformats/hashes/sha2'
import { expect, test } from 'vitest'
import { KiB } from '../../src/common/text/units.ts'
import { collect } from '../support/bytes.ts'
import { add, cache, isWhole, leaf, leaves, newRepo, pbNode, presence, remoteSource, reopen } from './support.ts'

const BLOCK = 64 * KiB
const roomForTen = { Datastore: { StorageMax: 10 * BLOCK + 8 * KiB } }
const count = (flags: boolean[]) => flags.filter(Boolean).length

/** The times of files come from a clock that ticks only every few milliseconds. */
const letClockTick = () => sleep(25)

test.each([false, true])('evicts the least recently used blocks first (after a restart: %s)', async (restart) => {
  let repo = await newRepo(roomForTen)
  const [first, second] = [leaves('first', 4, BLOCK), leaves('second', 4, BLOCK)]
  await cache(repo, first)
  await cache(repo, second)
  await letClockTick()
  for (const { cid } of first) await repo.blocks.get(cid)
  await letClockTick()
  if (restart) repo = await repo.close().then(() => reopen(repo.path))
  const third = leaves('third', 5, BLOCK)
  await cache(repo, third)
  expect(count(await presence(repo, [...first, ...third]))).toBe(9)
  expect(count(await presence(repo, second))).toBeLessThanOrEqual(1)
})

test('a stream far larger than the quota passes through, and pins stay', async () => {
  const repo = await newRepo(roomForTen)
  const pinned = pbNode(...leaves('pinned', 4, BLOCK))
  await add(repo, pinned)
  const stream = leaves('stream', 200, BLOCK)
  let peak = 0
  for (let at = 0; at < stream.length; at += 25) {
    const some = stream.slice(at, at + 25)
    await Promise.all(
      some.map(async (block) => {
        const stored = repo.blocks.put(block)
        expect((await repo.blocks.get(block.cid))?.bytes.length).toBe(BLOCK)
        await stored
        peak = Math.max(peak, repo.store.usage().diskBytes)
      }),
    )
  }
  expect(peak).toBeLessThanOrEqual(roomForTen.Datastore.StorageMax)
  expect(count(await presence(repo, stream.slice(-25)))).toBeGreaterThanOrEqual(4)
  expect(await isWhole(repo, pinned)).toBe(true)
})

test('an add or pin that cannot fit is refused by name, and the repo goes on', async () => {
  const repo = await newRepo(roomForTen)
  const tooLarge = pbNode(...leaves('large', 12, BLOCK))
  const refusal = { kind: 'no-space', message: expect.stringContaining('Datastore.StorageMax') }
  await expect(add(repo, tooLarge)).rejects.toMatchObject(refusal)
  const job = repo.write()
  await expect(job.fetch(tooLarge.cid, 'recursive', remoteSource(repo, tooLarge.blocks), {})).rejects.toMatchObject(
    refusal,
  )
  await expect(job.commit([tooLarge.cid], { type: 'recursive' })).rejects.toMatchObject(refusal)
  await job.close()
  expect(await collect(repo.pins.list('recursive'))).toEqual([])
  const fits = pbNode(...leaves('fits', 10, BLOCK))
  await add(repo, fits)
  expect(await isWhole(repo, fits)).toBe(true)
})

test('with the quota full of pins, known content is still taken, and an unpin makes room', async () => {
  const repo = await newRepo(roomForTen)
  const [old, next] = [pbNode(...leaves('old', 10, BLOCK)), pbNode(...leaves('next', 10, BLOCK))]
  await add(repo, old)
  await add(repo, old)
  await cache(repo, [leaf('passing', BLOCK)])
  expect(await presence(repo, [leaf('passing', BLOCK)])).toEqual([false])
  await expect(add(repo, next)).rejects.toMatchObject({ kind: 'no-space' })
  await repo.unpin([old.cid])
  await add(repo, next)
  expect(await isWhole(repo, next)).toBe(true)
})

test('counts blocks at their compressed size', async () => {
  const repo = await newRepo(roomForTen)
  const job = repo.write()
  for (let fill = 0; fill < 100; fill++) {
    const bytes = Buffer.alloc(BLOCK, fill)
    await job.put({ cid: CID.createV1(0x55, await sha256.digest(bytes)), bytes })
  }
  await job.commit([], false)
  await job.close()
  expect(repo.store.usage().blocks).toBe(100)
})

test('evicts nothing while a pin cannot be walked, and says so', async () => {
  const first = await newRepo(roomForTen)
  const root = pbNode(...leaves('pinned', 8, BLOCK))
  await add(first, root)
  await first.store.remove(root.cid)
  await first.close()
  const repo = await reopen(first.path)
  await expect(add(repo, pbNode(...leaves('more', 4, BLOCK)))).rejects.toThrow(/StorageMax.*cannot be walked/)
  expect(count(await presence(repo, root.blocks))).toBe(8)
})

test('blocks that a job wrote beside its pin can be evicted', async () => {
  const repo = await newRepo(roomForTen)
  await cache(repo, leaves('earlier', 12, BLOCK))
  const root = leaf('root')
  await add(repo, { ...root, blocks: [...leaves('beside', 9, BLOCK), root] })
  await add(repo, pbNode(...leaves('next', 9, BLOCK)))
  expect(await isWhole(repo, root)).toBe(true)
})

test.each([false, true])('evicts what an interrupted pin had fetched last (after a restart: %s)', async (restart) => {
  let repo = await newRepo(roomForTen)
  const fetched = leaves('fetched', 4, BLOCK)
  const wanted = pbNode(...fetched, leaf('never came'))
  const pinning = repo.interruptedPins.during(async (begin) => {
    await begin(wanted.cid)
    await cache(repo, [wanted, ...fetched])
    throw new Error('cut off')
  })
  await expect(pinning).rejects.toThrow('cut off')
  if (restart) repo = await repo.close().then(() => reopen(repo.path))
  await add(repo, pbNode(...leaves('pinned', 1, BLOCK)), false)
  for (const block of leaves('later', 20, BLOCK)) await add(repo, block, false)
  expect(await presence(repo, fetched)).not.toContain(false)
  await add(repo, pbNode(...leaves('needs the room', 9, BLOCK)))
  expect(count(await presence(repo, fetched))).toBeLessThan(2)
})
