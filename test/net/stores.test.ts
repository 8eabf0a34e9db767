import { generateKeyPair } from '@libp2p/crypto/keys'
import { peerIdFromPrivateKey } from '@libp2p/peer-id'
import { Libp2pRecord } from '@libp2p/record'
import { MemoryDatastore } from 'datastore-core'
import { Key } from 'interface-datastore'
import { varint } from 'multiformats'
import { describe, expect, test } from 'vitest'
import { MiB } from '../../src/common/text/units.ts'
import { PEER_BOOK_BYTES } from '../../src/defaults/network.ts'
import { MAX_VALUE_RECORD_BYTES, RECORD_LIFE_MS } from '../../src/defaults/routing.ts'
import { RecordStore } from '../../src/net/dht/record-store.ts'
import { MemoryBudget } from '../../src/net/memory-budget.ts'
import { PeerBook } from '../../src/net/peer-book.ts'
import { never } from './support.ts'

const self = peerIdFromPrivateKey(await generateKeyPair('Ed25519'))

describe('DHT records', () => {
  const highest = (_key: Uint8Array, values: Uint8Array[]) => (values[0]![0]! >= values[1]![0]! ? 0 : 1)
  const storeOn = (disk = new MemoryDatastore()) =>
    new RecordStore(disk, {
      self,
      selectors: { name: highest },
      isKnown: async (peer) => peer !== 'forgotten',
      limits: { providers: 3, providersPerPeer: 2, values: 1 },
    })
  const provide = (store: RecordStore, hash: string, peer: string, at = Date.now()) =>
    store.put(
      new Key(`/dht/lan/provider/${hash}/${peer}`),
      varint.encodeTo(at, new Uint8Array(varint.encodingLength(at))),
    )
  const publish = (store: RecordStore, name: string, value: Uint8Array) =>
    store.put(
      new Key(`/dht/lan/record/${name}`),
      new Libp2pRecord(Buffer.from(`/name/${name}`), value, new Date()).serialize(),
    )

  test('past the limit for a peer or for all, new ones are refused, while renewals and our own are taken', async () => {
    const store = storeOn()
    await provide(store, 'a', 'greedy')
    await provide(store, 'b', 'greedy')
    await expect(provide(store, 'c', 'greedy')).rejects.toThrow('no room')
    await provide(store, 'a', 'modest')
    await expect(provide(store, 'a', 'late')).rejects.toThrow('no room')
    await provide(store, 'b', 'greedy')
    await provide(store, 'c', `${self}`)
  })

  test('a sweep counts what an earlier run stored, and frees the room of expired records', async () => {
    const disk = new MemoryDatastore()
    await provide(storeOn(disk), 'old', 'peer', Date.now() - RECORD_LIFE_MS - 1)
    await provide(storeOn(disk), 'new', 'peer')
    const store = storeOn(disk)
    await store.sweep(never)
    expect((await Array.fromAsync(disk.queryKeys({}))).map(String)).toEqual(['/dht/lan/provider/new/peer'])
    await provide(store, 'second', 'peer')
    await expect(provide(store, 'third', 'peer')).rejects.toThrow('no room')
  })

  test('expired providers, and those without an address, are not handed out', async () => {
    const store = storeOn()
    await provide(store, 'a', 'expired', Date.now() - RECORD_LIFE_MS - 1)
    await provide(store, 'a', 'forgotten')
    await provide(store, 'a', 'good')
    const found = await Array.fromAsync(store.query({ prefix: '/dht/lan/provider/a' }))
    expect(found.map(({ key }) => key.baseNamespace())).toEqual(['good'])
  })

  test('a value is replaced by a better one only, within the limits of size and count', async () => {
    const store = storeOn()
    await publish(store, 'a', Uint8Array.of(2))
    await expect(publish(store, 'a', Uint8Array.of(1))).rejects.toThrow('newer')
    await publish(store, 'a', Uint8Array.of(3))
    await expect(publish(store, 'a', Buffer.alloc(MAX_VALUE_RECORD_BYTES, 4))).rejects.toThrow('at most')
    await expect(publish(store, 'b', Uint8Array.of(1))).rejects.toThrow('no room')
    expect([...Libp2pRecord.deserialize(await store.get(new Key('/dht/lan/record/a'))).value]).toEqual([3])
  })
})

test('the peer book forgets the oldest peers, on disk too, but never this node, which it does not save', async () => {
  const disk = new MemoryDatastore()
  const book = new PeerBook(disk, self)
  const [own, first, last] = [self.toCID(), 'first', 'last'].map((name) => new Key(`/peers/${name}`)) as [Key, Key, Key]
  book.put(own, Buffer.alloc(1))
  book.put(first, Buffer.alloc(1))
  await book.save()
  for (let n = 0; n < PEER_BOOK_BYTES / MiB; n++) book.put(new Key(`/peers/${n}`), Buffer.alloc(MiB))
  book.put(last, Buffer.alloc(1))
  await book.save()
  const reopened = new PeerBook(disk, self)
  await reopened.load()
  expect([own, first, last].map((key) => book.has(key))).toEqual([true, false, true])
  expect([own, first, last].map((key) => reopened.has(key))).toEqual([false, false, true])
})

test('a memory budget evicts a holder past its own limit, and past the common one whoever now holds most', () => {
  const budget = new MemoryBudget(10, 20)
  const evicted: string[] = []
  const holder = (name: string, bytes: number) => {
    const made = { bytes, heldBytes: () => made.bytes, evict: () => void evicted.push(name) }
    budget.check(made)
    return made
  }
  holder('too large', 11)
  holder('drained since', 10).bytes = 0
  holder('largest', 9)
  holder('middle', 8)
  expect(evicted).toEqual(['too large'])
  holder('newcomer', 4)
  expect(evicted).toEqual(['too large', 'largest'])
})
