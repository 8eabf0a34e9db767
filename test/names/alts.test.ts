import { afterEach, expect, test, vi } from 'vitest'
import { formatPath, lastName, parsePath } from '../../src/common/content/ipfs-path.ts'
import { HOUR } from '../../src/common/text/units.ts'
import { NO_VALUE } from '../../src/names/alts.ts'
import { decodeRecord } from '../../src/names/record.ts'
import { startDnsServer } from '../support/dns-server.ts'
import { FIRST, openNames, patiently, SECOND, signal, stranger } from './support.ts'

afterEach(() => vi.useRealTimers())

const rootsOf = ({ value, alts, sequence }: ReturnType<typeof decodeRecord>) => ({
  main: value,
  ...Object.fromEntries(alts),
  sequence: Number(sequence),
})

test('a path names a further root', () => {
  const path = parsePath('ipns://example.org:cafe\u0301')
  expect([formatPath(path), lastName(path)]).toEqual(['/ipns/example.org:caf\u00e9', 'caf\u00e9'])
  for (const label of ['', '..', 'a:b', 'a b', 'x'.repeat(64)]) {
    expect(() => parsePath(`/ipns/example.org:${label}/a`)).toThrow('cannot be the label of a root')
  }
})

test('publishing one root keeps the others, also side by side and over a renewal', async () => {
  const node = await openNames()
  const self = `/ipns/${node.names.keys.self.name}`
  expect(rootsOf(await node.publish(FIRST, { alt: 'a' }))).toEqual({ main: NO_VALUE, a: FIRST, sequence: 0 })
  await node.publish(SECOND, { lifetimeMs: 10 * HOUR, ttlMs: 1000 })
  await Promise.all([node.publish(`${self}:a/x`, { alt: 'b' }), node.publish(`${self}/y`, { alt: 'constructor' })])
  const paths = [self, `${self}:a`, `${self}:b/z`, `${self}:constructor`]
  expect(await Promise.all(paths.map((path) => node.resolve(path)))).toEqual([
    SECOND,
    FIRST,
    `${FIRST}/x/z`,
    `${SECOND}/y`,
  ])

  const before = await node.names.publisher.removeAlt(node.names.keys.self, 'a', { signal })
  await expect(node.resolve(`${self}:b`)).rejects.toThrow('it has no root called "a"')
  await expect(node.names.publisher.removeAlt(node.names.keys.self, 'a', { signal })).rejects.toThrow('no root')
  vi.setSystemTime(Date.now() + 6 * HOUR)
  await node.restart()
  await vi.waitUntil(() => decodeRecord(node.dht.puts.at(-1)!).expiresAt > before.expiresAt, patiently)
  expect(decodeRecord(node.dht.puts.at(-1)!)).toMatchObject({ alts: before.alts, value: SECOND, ttlMs: 1000 })
  expect([...before.alts.keys()]).toEqual(['b', 'constructor'])
})

test('roots that lead in a circle, or outgrow the record, are refused', async () => {
  const node = await openNames()
  const self = `/ipns/${node.names.keys.self.name}`
  await node.publish(`${self}:loop`, { alt: 'loop' })
  await expect(node.resolve(`${self}:loop`)).rejects.toThrow('leads back to itself')
  const long = FIRST + '/name'.repeat(800)
  for (const alt of ['a', 'b']) await node.publish(long, { alt })
  await expect(node.publish(long, { alt: 'c' })).rejects.toThrow(/would take 12\d{3} bytes.*at most 10240: remove/)
  expect(await node.resolve(`${self}:b`)).toBe(long)
  expect((await node.publish(FIRST)).sequence).toBe(3n)
})

test('a domain has the roots of the key that it points to', async () => {
  const [dns, owner] = [await startDnsServer(), await stranger()]
  const node = await openNames({ DNS: { Resolvers: { '.': dns.url } } })
  node.dht.answer(owner.name, await owner.sign(FIRST, 1, { alts: new Map([['photos', SECOND]]) }))
  dns.link('key.example', owner.path)
  dns.link('cid.example', FIRST)
  expect(await node.resolve('/ipns/key.example:photos/a')).toBe(`${SECOND}/a`)
  await expect(node.resolve('/ipns/key.example:fotos')).rejects.toThrow('did you mean photos?')
  await expect(node.resolve('/ipns/cid.example:photos')).rejects.toThrow('no root called "photos"')
  await dns.stop()
})

/** A new node with an old key, whose last record is on the DHT. */
async function restored(sequence: number) {
  const [node, owner] = [await openNames(), await stranger()]
  node.dht.answer(owner.name, await owner.sign(FIRST, sequence, { alts: new Map([['old', FIRST]]) }))
  const key = await node.names.keys.add('restored', owner.key)
  const publish = (value: string, options = {}) => node.names.publisher.publish(key, value, { signal, ...options })
  return { node, owner, publish }
}

test('a restored key goes on from the roots and the number that the network has', async () => {
  const { publish } = await restored(41)
  expect(rootsOf(await publish(SECOND, { alt: 'new' }))).toEqual({ main: FIRST, old: FIRST, new: SECOND, sequence: 42 })
})

test.each([
  [41, 42],
  [0, 2],
])('what it published before it had peers is laid over record %d once it has', async (earlier, sequence) => {
  const { node, publish } = await restored(earlier)
  node.dht.connected = false
  for (const alt of ['one', 'two']) await publish(SECOND, { alt, offline: true })
  await node.restart()
  node.dht.connected = true
  await vi.waitUntil(() => node.dht.puts.length > 0, patiently)
  expect(rootsOf(decodeRecord(node.dht.puts[0]!))).toEqual({
    main: FIRST,
    old: FIRST,
    one: SECOND,
    two: SECOND,
    sequence,
  })
})

test('once the network has had a record, a later one from elsewhere replaces it', async () => {
  const { node, owner, publish } = await restored(3)
  await publish(SECOND, { offline: true })
  await vi.waitUntil(() => node.dht.puts.length > 0, patiently)
  expect(await node.resolve(owner.path)).toBe(SECOND)
  node.dht.answer(owner.name, await owner.sign(FIRST, 9))
  expect(await node.resolve(owner.path, { nocache: true })).toBe(FIRST)
})
