import { once } from 'node:events'
import { MemoryDatastore } from 'datastore-core'
import { Key } from 'interface-datastore'
import { CID } from 'multiformats/cid'
import { decode } from 'multiformats/hashes/digest'
import { expect, onTestFinished, test } from 'vitest'
import { silentLogger } from '../../src/common/logger.ts'
import { HOUR } from '../../src/common/text/units.ts'
import { MAX_ANNOUNCE_PAGES } from '../../src/defaults/routing.ts'
import { QueuedAnnouncer } from '../../src/net/announce/announcer.ts'
import { PATIENT, rawBlock } from './support.ts'

const cids = (await Promise.all(Array.from({ length: 600 }, (_, n) => rawBlock(Buffer.from(`${n}`))))).map(
  ({ cid }) => cid,
)
const [root, leaf, gone] = cids as [CID, CID, CID]

async function start({ datastore = new MemoryDatastore(), stored = [] as CID[], interval = HOUR, online = true } = {}) {
  const dht = {
    online,
    hasAddress: true,
    answering: true,
    transferring: false,
    told: [] as string[],
    stalls: false,
    beforeKeys: async (_giveWay?: () => Promise<void>) => {},
  }
  let exchanged = 0
  const announcer = new QueuedAnnouncer({
    settings: { Enabled: true, Strategy: 'all', DHT: { Interval: interval } },
    self: 'self',
    datastore,
    log: silentLogger,
    isStored: async (cid) => !cid.equals(gone),
    exchanged: () => (dht.transferring ? ++exchanged : exchanged),
    keySource: {
      async *list(strategy) {
        if (strategy === 'all') yield* stored
      },
      async *walk() {},
    },
    target: {
      readiness: () => (!dht.online ? 'waiting for a peer' : dht.hasAddress ? 'public' : 'waiting for an address'),
      async send(keys, signal, onRegion, giveWay) {
        await dht.beforeKeys(giveWay)
        if (dht.answering) dht.told.push(...keys.map((key) => `${CID.createV1(0x55, decode(key))}`))
        if (dht.stalls) await once(signal, 'abort').then(() => signal.throwIfAborted())
        const announced = dht.answering ? keys.length : 0
        onRegion({ announced, records: 20 * announced, failed: dht.answering ? [] : keys })
      },
    },
  })
  await announcer.start()
  onTestFinished(() => announcer.stop())
  const join = () => Object.assign(dht, { online: true, answering: true })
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
  expect((await Array.fromAsync(datastore.queryKeys({}))).map(String)).toEqual(['/announce/cycle'])
})

test('a sweep that is under way gives way to a transfer that begins, and a root passes it', async () => {
  const { announcer, dht } = await start()
  await expect.poll(() => announcer.status().state, PATIENT).toBe('idle')
  dht.beforeKeys = async (giveWay) => {
    if (!giveWay) return
    dht.transferring = true
    announcer.rootAdded(root, 'recursive')
    await giveWay()
  }
  announcer.blockAdded(leaf)
  await expect.poll(() => dht.told, PATIENT).toEqual([`${root}`])
  dht.transferring = false
  await expect.poll(() => dht.told, PATIENT).toEqual([`${root}`, `${leaf}`])
})

test('during a transfer the root goes out, and the other blocks wait', async () => {
  const { announcer, dht } = await start()
  await expect.poll(() => announcer.status().state, PATIENT).toBe('idle')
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
  await expect.poll(() => announcer.status().state, PATIENT).toBe('idle')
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
  expect(announcer.status()).toMatchObject({ queued: 1, announced: 0 })
  join()
  await expect.poll(() => dht.told, PATIENT).toEqual([`${root}`])
})

test('what is stored is announced after a start, and again at every interval', async () => {
  const { announcer, dht } = await start({ stored: [leaf], interval: 100 })
  await expect.poll(() => dht.told.slice(0, 3), PATIENT).toEqual(Array(3).fill(`${leaf}`))
  expect(announcer.status().lastRenewal).toBeInstanceOf(Date)
})

test('nothing is sent, or counted, while the node has no address to announce', async () => {
  const { announcer, dht } = await start()
  dht.hasAddress = false
  await announcer.enqueue(root, { recursive: false })
  expect(announcer.status()).toMatchObject({ state: 'waiting for an address', queued: 1, announced: 0 })
  expect(dht.told).toEqual([])
  dht.hasAddress = true
  await expect.poll(() => announcer.status(), PATIENT).toMatchObject({ queued: 0, announced: 1, records: 20 })
})

test('a cycle that a stop has cut is taken up again, and one that is done is not begun anew', async () => {
  const stored = cids.slice(3)
  const first = await start({ stored })
  first.dht.stalls = true
  await expect.poll(() => first.dht.told.length, PATIENT).toBe(597)
  await first.announcer.stop()
  const { datastore } = first

  // What goes out now can only have come from the backlog on disk.
  const second = await start({ datastore, stored: [] })
  await expect.poll(() => second.announcer.status(), PATIENT).toMatchObject({ state: 'idle', announced: 597 })
  await second.announcer.stop()

  const third = await start({ datastore, stored })
  third.announcer.blockAdded(leaf)
  await expect.poll(() => third.announcer.status(), PATIENT).toMatchObject({ state: 'idle', announced: 1 })
  await third.announcer.renew(AbortSignal.timeout(PATIENT.timeout))
  expect(third.dht.told).toHaveLength(598)
})

test('a block that finds the queue full is covered by a cycle at once', async () => {
  const datastore = new MemoryDatastore()
  for (let page = 0; page < MAX_ANNOUNCE_PAGES + 10; page++)
    datastore.put(new Key(`/announce/blocks/${page}-1`), leaf.bytes)
  const { announcer, dht, join } = await start({ datastore, stored: [root], online: false, interval: 0 })
  announcer.blockAdded(root)
  join()
  await expect.poll(() => dht.told, PATIENT).toContain(`${root}`)
})

test('a backlog of several pages is counted once for each key, and can be cleared', async () => {
  const { announcer, datastore } = await start({ online: false })
  for (const cid of [...cids, ...cids]) announcer.blockAdded(cid)
  expect(announcer.status().queued).toBe(600)
  expect(await announcer.clear()).toBe(600)
  expect(announcer.status().queued).toBe(0)
  expect(await Array.fromAsync(datastore.queryKeys({}))).toEqual([])
})
