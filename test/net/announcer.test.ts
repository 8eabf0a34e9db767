import { EventEmitter, once } from 'node:events'
import { MemoryDatastore } from 'datastore-core'
import { Key } from 'interface-datastore'
import type { CID } from 'multiformats/cid'
import { expect, onTestFinished, test } from 'vitest'
import { silentLogger } from '../../src/common/logger.ts'
import { HOUR } from '../../src/common/units.ts'
import { MAX_ANNOUNCE_PAGES } from '../../src/defaults/routing.ts'
import { QueuedAnnouncer } from '../../src/net/announce/announcer.ts'
import { PATIENT, rawBlock } from './support.ts'

const cids = (await Promise.all(Array.from({ length: 600 }, (_, n) => rawBlock(Buffer.from(`${n}`))))).map(
  ({ cid }) => cid,
)
const [root, leaf, gone] = cids as [CID, CID, CID]

async function start({ datastore = new MemoryDatastore(), stored = [] as CID[], interval = HOUR, online = true } = {}) {
  const joins = new EventEmitter().setMaxListeners(0)
  const dht = { online, answering: true, transferring: false, told: [] as string[], stalls: false }
  let exchanged = 0
  const announcer = new QueuedAnnouncer({
    settings: { Enabled: true, Strategy: 'all', DHT: { Interval: interval } },
    datastore,
    log: silentLogger,
    isStored: async (cid) => !cid.equals(gone),
    exchanged: () => (dht.transferring ? ++exchanged : exchanged),
    holdings: {
      async *list(strategy) {
        if (strategy === 'all') yield* stored
      },
      async *walk() {},
    },
    target: {
      hasPeers: () => dht.online,
      nextPeer: async (signal) => void (await once(joins, 'peer', { signal })),
      async provide(cid, signal) {
        const told = dht.answering ? dht.told.push(`${cid}`) : 0
        if (dht.stalls && !signal.aborted) await once(signal, 'abort')
        return told
      },
    },
  })
  await announcer.start()
  onTestFinished(() => announcer.stop())
  const join = () => {
    Object.assign(dht, { online: true, answering: true })
    joins.emit('peer')
  }
  return { announcer, dht, join, datastore }
}

test('the queue survives a restart, waits for the first peer, and skips blocks that are gone', async () => {
  const before = await start({ online: false })
  before.announcer.blockAdded(leaf)
  before.announcer.blockAdded(gone)
  before.announcer.rootAdded(root, 'recursive')
  await before.announcer.stop()
  const { announcer, dht, join, datastore } = await start({ online: false, datastore: before.datastore })
  expect(announcer.status()).toMatchObject({ state: 'waiting for a peer', queued: 3, announced: 0 })
  join()
  await expect.poll(() => announcer.status(), PATIENT).toMatchObject({ state: 'idle', queued: 0, announced: 2 })
  expect(dht.told.sort()).toEqual([`${root}`, `${leaf}`].sort())
  expect(await Array.fromAsync(datastore.queryKeys({}))).toEqual([])
})

test('during a transfer the root goes out, and the other blocks wait', async () => {
  const { announcer, dht } = await start()
  dht.transferring = true
  announcer.blockAdded(leaf)
  announcer.rootAdded(root, 'recursive')
  await expect.poll(() => announcer.status().queued, PATIENT).toBe(1)
  expect(dht.told).toEqual([`${root}`])
  dht.transferring = false
  await expect.poll(() => dht.told, PATIENT).toEqual([`${root}`, `${leaf}`])
})

test('a root that is not to go out at once waits with the other blocks', async () => {
  const { announcer, dht } = await start()
  dht.transferring = true
  announcer.blockAdded(gone)
  announcer.rootAdded(leaf, 'recursive', false)
  announcer.rootAdded(root, 'recursive')
  await expect.poll(() => dht.told, PATIENT).toEqual([`${root}`])
  dht.transferring = false
  await expect.poll(() => dht.told, PATIENT).toEqual([`${root}`, `${leaf}`])
})

test('a root does not wait for those before it, eight at once, and all are sent again after a stop midway', async () => {
  const before = await start({ interval: 0 })
  before.dht.stalls = true
  const roots = cids.slice(10, 22)
  for (const [index, cid] of roots.entries()) {
    before.announcer.rootAdded(cid, 'recursive')
    await expect.poll(() => before.dht.told.length, PATIENT).toBe(Math.min(index + 1, 8))
  }
  await before.announcer.stop()
  expect(before.dht.told).toEqual(roots.slice(0, 8).map(String))
  const { dht } = await start({ interval: 0, datastore: before.datastore })
  await expect.poll(() => dht.told.toSorted(), PATIENT).toEqual(roots.map(String).sort())
})

test('a key that no peer was sent stays queued until one is', async () => {
  const { announcer, dht, join } = await start()
  dht.answering = false
  announcer.rootAdded(root, false)
  await expect.poll(() => announcer.status().failed, PATIENT).toBeGreaterThan(0)
  expect(announcer.status().queued).toBe(1)
  join()
  await expect.poll(() => dht.told, PATIENT).toEqual([`${root}`])
})

test('what is stored is announced after a start, and again at every interval', async () => {
  const { announcer, dht } = await start({ stored: [leaf], interval: 100 })
  await expect.poll(() => dht.told.slice(0, 3), PATIENT).toEqual(Array(3).fill(`${leaf}`))
  expect(announcer.status().lastRenewal).toBeInstanceOf(Date)
})

test('a block that finds the queue full during a renewal is covered by another one at once', async () => {
  const datastore = new MemoryDatastore()
  for (let page = 0; page < MAX_ANNOUNCE_PAGES + 10; page++)
    datastore.put(new Key(`/announce/blocks/${page}-1`), leaf.bytes)
  const listing = Promise.withResolvers<void>()
  let lists = 0
  const stored = {
    async *[Symbol.asyncIterator]() {
      if (++lists === 1) yield leaf
      else await listing.promise
    },
  }
  const { announcer, dht, join } = await start({ datastore, stored, online: false })
  dht.stalls = true
  join()
  await expect.poll(() => lists, PATIENT).toBe(2)
  announcer.blockAdded(root)
  listing.resolve()
  await expect.poll(() => lists, PATIENT).toBe(3)
})

test('a backlog of several pages is counted once for each key, and can be cleared', async () => {
  const { announcer, datastore } = await start({ online: false })
  for (const cid of [...cids, ...cids]) announcer.blockAdded(cid)
  expect(announcer.status().queued).toBe(600)
  expect(await announcer.clear()).toBe(600)
  expect(announcer.status().queued).toBe(0)
  expect(await Array.fromAsync(datastore.queryKeys({}))).toEqual([])
})
