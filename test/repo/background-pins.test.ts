import { expect, test } from 'vitest'
import type { Block } from '../../src/common/content/block.ts'
import { KiB } from '../../src/common/text/units.ts'
import { BACKGROUND_PINS_AT_ONCE } from '../../src/defaults/repo.ts'
import type { Repo } from '../../src/repo/repo.ts'
import { collect } from '../support/bytes.ts'
import { add, cache, type Dag, isWhole, leaves, newRepo, pbNode, remoteSource, reopen } from './support.ts'

const patience = { timeout: 60_000, interval: 10 }
const statusOf = (repo: Repo, { cid }: Dag) => repo.backgroundPins.statusOf({ cid, type: 'recursive' })

async function start(repo: Repo, remote: Block[]) {
  const readers: { fetched: string[] }[] = []
  await repo.backgroundPins.start({
    onPinned() {},
    openReader(_, signal) {
      const reader = remoteSource(repo, remote, signal)
      readers.push(reader)
      return reader
    },
  })
  return () => readers.flatMap((reader) => reader.fetched)
}

test('a half-done pin outlasts a restart, a collection and eviction, and fetches nothing twice', async () => {
  const first = await newRepo({ Datastore: { StorageMax: '100KiB' } })
  const [early, late] = [pbNode(...leaves('early', 5)), pbNode(...leaves('late', 5))]
  const root = pbNode(early, late)
  await start(first, [root, ...early.blocks])
  await first.backgroundPins.add([root.cid], 'half')
  await expect.poll(() => statusOf(first, root), patience).toMatchObject({ state: 'fetching', blocks: 7 })
  expect(await first.pins.get(root.cid)).toBeUndefined()
  await first.close()

  const repo = await reopen(first.path)
  expect(await collect(repo.gc())).toEqual([])
  await cache(repo, leaves('pressure', 60))
  const fetched = await start(repo, root.blocks)
  await expect.poll(() => repo.pins.get(root.cid), patience).toMatchObject({ type: 'recursive', name: 'half' })
  expect(fetched().sort()).toEqual(late.blocks.map(({ cid }) => `${cid}`).sort())
  expect(await collect(repo.pins.list('pending'))).toEqual([])
  expect(await isWhole(repo, root)).toBe(true)
})

test('unpinning calls a pin off, and gives its turn to one that waits', async () => {
  const repo = await newRepo()
  const unreachable = leaves('unreachable', BACKGROUND_PINS_AT_ONCE)
  const reachable = pbNode(...leaves('reachable', 2))
  await start(repo, reachable.blocks)
  await repo.backgroundPins.add(
    [...unreachable, reachable].map(({ cid }) => cid),
    undefined,
  )
  expect(statusOf(repo, reachable).state).toBe('queued')
  await repo.unpin([unreachable[0]!.cid])
  await expect.poll(() => repo.pins.get(reachable.cid), patience).toBeDefined()
  expect(await collect(repo.pins.list('pending'))).toHaveLength(BACKGROUND_PINS_AT_ONCE - 1)
})

test('a pin that cannot fit says so, and goes on once there is room', async () => {
  const repo = await newRepo({ Datastore: { StorageMax: '400KiB' } })
  const [old, next] = [pbNode(...leaves('old', 4, 64 * KiB)), pbNode(...leaves('next', 4, 64 * KiB))]
  await add(repo, old)
  await start(repo, next.blocks)
  await repo.backgroundPins.add([next.cid], undefined)
  await expect
    .poll(() => statusOf(repo, next), patience)
    .toMatchObject({ state: 'failed', failure: expect.stringContaining('Datastore.StorageMax') })
  await repo.unpin([old.cid])
  await expect.poll(() => repo.pins.get(next.cid), patience).toBeDefined()
})
