import { Key } from 'interface-datastore'
import { base32upper } from 'multiformats/bases/base32'
import { afterEach, expect, test, vi } from 'vitest'
import { HOUR, MINUTE } from '../../src/common/text/units.ts'
import { decodeRecord } from '../../src/names/record.ts'
import { FIRST, openNames, patiently, SECOND, signal, stranger } from './support.ts'

afterEach(() => vi.useRealTimers())

/** Moves the wall clock, leaving timers alone. */
const skip = (ms: number) => vi.setSystemTime(Date.now() + ms)

test('sequence numbers only rise: over concurrent publishes, a restart and an expiry', async () => {
  const node = await openNames()
  const records = await Promise.all(Array.from({ length: 10 }, () => node.publish(FIRST)))
  expect(records.map(({ sequence }) => Number(sequence)).sort()).toEqual([0, 1, 2, 3, 4, 5, 6, 7, 8, 9])
  expect(decodeRecord(node.dht.puts.at(-1)!).sequence).toBe(9n)
  skip(100 * HOUR)
  await node.restart()
  expect((await node.publish(SECOND)).sequence).toBe(10n)
  await expect(node.publish(FIRST, { sequence: 10n })).rejects.toThrow('must be greater')
  await node.publish(FIRST, { sequence: 2n ** 64n - 1n })
  await expect(node.publish(SECOND)).rejects.toThrow('64 bits')
})

test('a key that was used elsewhere carries on from there', async () => {
  const [node, other] = [await openNames(), await stranger()]
  node.dht.answer(other.name, await other.sign(FIRST, 41))
  const key = await node.names.keys.add('moved', other.key)
  expect((await node.names.publisher.publish(key, SECOND, { signal })).sequence).toBe(42n)
})

test("a name that came from Kubo's repo resolves and carries on, and a second import does not set it back", async () => {
  const [node, owner] = [await openNames(), await stranger()]
  const key = await node.names.keys.add('kubo', owner.key)
  const fromKubo = await owner.sign(FIRST, 41)
  const importRecord = async () => {
    await node.datastore.put(new Key(`/ipns/${base32upper.baseEncode(owner.name.cid.multihash.bytes)}`), fromKubo)
    await node.restart()
  }
  await node.datastore.put(new Key('/ipns/damaged'), Uint8Array.of(1))
  await importRecord()
  expect(await node.resolve(owner.path)).toBe(FIRST)
  expect((await node.names.publisher.publish(key, SECOND, { signal })).sequence).toBe(42n)
  await importRecord()
  expect(await node.resolve(owner.path)).toBe(SECOND)
})

test("one's own name resolves without the network, and goes out when a peer comes", async () => {
  const node = await openNames()
  node.dht.connected = false
  await node.publish(FIRST)
  await node.restart()
  node.dht.lookups = 0
  expect(await node.resolve(`/ipns/${node.names.keys.self.name}/a`)).toBe(`${FIRST}/a`)
  expect(node.dht).toMatchObject({ lookups: 0, puts: [] })
  node.dht.connected = true
  await expect.poll(() => node.dht.puts.length, patiently).toBe(1)
})

test('a record is put again each period, and renewed before it expires', async () => {
  const node = await openNames({ Ipns: { RepublishPeriod: '1h' } })
  const first = await node.publish(FIRST, { lifetimeMs: 10 * HOUR, ttlMs: MINUTE })
  skip(2 * HOUR)
  await vi.waitUntil(() => node.dht.puts.length === 2, patiently)
  expect(node.dht.puts[1]).toEqual(node.dht.puts[0])
  skip(4 * HOUR)
  await vi.waitUntil(() => node.dht.puts.length === 3, patiently)
  const renewed = decodeRecord(node.dht.puts[2]!)
  expect(renewed).toMatchObject({ value: FIRST, sequence: first.sequence, ttlMs: MINUTE })
  expect(renewed.expiresAt).toBeGreaterThanOrEqual(first.expiresAt + 6 * HOUR)
})

test("a record of one's own key that was signed elsewhere is renewed in time, and never cut short", async () => {
  const [node, owner] = [await openNames({ Ipns: { RepublishPeriod: '1h' } }), await stranger()]
  const { keys, publisher } = node.names
  const lastPut = () => decodeRecord(node.dht.puts.at(-1)!)
  await publisher.publish(await keys.add('shared', owner.key), FIRST, { signal, lifetimeMs: 10 * HOUR })

  const lasting = await publisher.put(owner.name, await owner.sign(SECOND, 1, { lifetimeMs: 1000 * HOUR }), { signal })
  skip(6 * HOUR)
  await vi.waitUntil(() => node.dht.puts.length === 3, patiently)
  expect(lastPut().validity).toBe(lasting.validity)

  await publisher.put(owner.name, await owner.sign(FIRST, 2, { lifetimeMs: HOUR }), { signal })
  await vi.waitUntil(() => lastPut().expiresAt > Date.now() + 9 * HOUR, patiently)
  expect(lastPut()).toMatchObject({ value: FIRST, sequence: 2n })
})

test('expired, wrongly signed and damaged records are refused', async () => {
  const [node, owner, other] = [await openNames(), await stranger(), await stranger()]
  const altered = Buffer.from(await owner.sign(SECOND, 9, { v1Compatible: false }))
  altered.write('X', altered.indexOf('Qmf4') + 5)
  const bad = [
    await owner.sign(SECOND, 9, { lifetimeMs: -1 }),
    await other.sign(SECOND, 9),
    altered,
    Buffer.alloc(20_000),
  ]
  node.dht.answer(owner.name, ...bad)
  await expect(node.resolve(owner.path)).rejects.toThrow('the peers asked have no valid record')
  for (const record of bad) await expect(node.names.publisher.put(owner.name, record, { signal })).rejects.toThrow()
  node.dht.answer(owner.name, ...bad, await owner.sign(FIRST, 1))
  expect(await node.resolve(owner.path)).toBe(FIRST)
})

test('the newest record wins, and an older one is refused later, after a restart too', async () => {
  const [node, owner] = [await openNames(), await stranger()]
  const [older, newer] = [await owner.sign(FIRST, 1), await owner.sign(SECOND, 2)]
  node.dht.answer(owner.name, older, newer, older)
  expect(await node.resolve(owner.path)).toBe(SECOND)
  await node.restart()
  node.dht.answer(owner.name, older)
  expect(await node.resolve(owner.path, { nocache: true })).toBe(SECOND)
  await expect(node.names.publisher.put(owner.name, older, { signal })).rejects.toThrow('a newer record is known')
})

test('a lookup that hangs on dead servers gives the answer it has, or says why it has none', async () => {
  const [node, owner] = [await openNames(), await stranger()]
  node.dht.hangs = true
  await expect(node.resolve(owner.path, { timeoutMs: 20 })).rejects.toThrow('no valid record was found within 20ms')
  await expect(node.resolve(owner.path, { signal: AbortSignal.timeout(500) })).rejects.toThrow(owner.path)
  node.dht.answer(owner.name, await owner.sign(FIRST, 1))
  expect(await node.resolve(owner.path, { timeoutMs: 0 })).toBe(FIRST)
})

test('with no peers, the error says how to get some', async () => {
  const node = await openNames()
  node.dht.connected = false
  await expect(node.resolve((await stranger()).path)).rejects.toThrow('contacts only the peers it is given')
})

test("the cache lasts for the TTL, never past the record's end, and holds a bounded number of names", async () => {
  const [node, owner, other] = [await openNames({ Ipns: { ResolveCacheSize: 1 } }), await stranger(), await stranger()]
  node.dht.answer(owner.name, await owner.sign(FIRST, 1, { ttlMs: 10 * MINUTE }))
  await node.resolve(owner.path)
  node.dht.answer(owner.name, await owner.sign(SECOND, 2, { ttlMs: 9 * HOUR, lifetimeMs: HOUR }))
  expect(await node.resolve(owner.path)).toBe(FIRST)
  skip(11 * MINUTE)
  expect(await node.resolve(owner.path)).toBe(SECOND)
  expect(node.dht.lookups).toBe(2)

  node.dht.answer(other.name, await other.sign(FIRST, 1))
  await node.resolve(other.path)
  await node.resolve(owner.path)
  expect(node.dht.lookups).toBe(4)
  skip(HOUR)
  await expect(node.resolve(owner.path)).rejects.toThrow('could not resolve name')
})
