import * as fs from 'node:fs'
import { join, relative } from 'node:path'
import { zstdCompressSync, zstdDecompressSync } from 'node:zlib'
import { CID } from 'multiformats/cid'
import { describe, expect, test } from 'vitest'
import { run } from '../../scripts/support/process.ts'
import { openBlockStore } from '../../src/store/block-store.ts'
import { collect, seededBytes } from '../support/bytes.ts'
import { FullDisk } from '../support/disks.ts'
import { tempFolder } from '../support/temp.ts'
import { blockFiles, blockOf, fileBytes, holds, newStore, openAt, randomBlock, textBlock } from './support.ts'

const emptyFolder = {
  cid: CID.parse('QmUNLLsPACCz1vLxQVkXqqLX5R1X345qqfHbsf67hvA3Nn'),
  bytes: Uint8Array.of(10, 2, 8, 1),
}
const KEY = 'CIQFTFEEHEDF6KLBT32BFAGLXEZL4UWFNWM4LFTLMXQBCERZ6CMLX3Y'

describe('layout', () => {
  test.each([
    [undefined, 'X3'],
    ['/repo/flatfs/shard/v1/next-to-last/3', 'LX3'],
    ['/repo/flatfs/shard/v1/prefix/5', 'CIQFT'],
    ['/repo/flatfs/shard/v1/suffix/2', '3Y'],
    ['/repo/flatfs/shard/v1/prefix/57', `${KEY}__`],
  ])('sharding %s puts a block in %s, also after reopening', async (sharding, shard) => {
    const { store, path } = await newStore({ sharding })
    await store.put(emptyFolder)
    await store.close()
    expect(blockFiles(path).map((file) => relative(path, file))).toEqual([`${shard}/${KEY}.data`])
    const reopened = await openAt(path)
    expect(await holds(reopened, emptyFolder)).toBe(true)
    expect((await collect(reopened.cids())).map((cid) => cid.multihash.bytes)).toEqual([
      emptyFolder.cid.multihash.bytes,
    ])
  })

  test('refuses another sharding, an unknown one, and a folder of other things', async () => {
    const { store, path } = await newStore()
    await store.close()
    await expect(openBlockStore(path, { sharding: '/repo/flatfs/shard/v1/prefix/2' })).rejects.toThrow('is sharded by')
    fs.writeFileSync(join(path, 'SHARDING'), '/repo/flatfs/shard/v2/prefix/2\n')
    await expect(openBlockStore(path)).rejects.toThrow('unknown sharding function')
    const other = await tempFolder()
    fs.writeFileSync(join(other, 'letter.txt'), 'dear')
    await expect(openBlockStore(other)).rejects.toThrow('is not a block folder')
  })

  test('clears temp files at opening, and lists no stray file', async () => {
    const { store, path } = await newStore()
    await store.put(emptyFolder)
    await store.close()
    for (const name of ['.temp/left', 'X3/notes.txt', 'X3/AAAAAAAA.data', 'ZZ']) fs.writeFileSync(join(path, name), 'x')
    expect(await collect((await openAt(path)).cids())).toHaveLength(1)
    expect(fs.readdirSync(join(path, '.temp'))).toEqual([])
  })
})

describe('blocks', () => {
  test('are kept by hash, of any function and size, until they are removed', async () => {
    const { store } = await newStore()
    const blocks = ['sha2-512', 'blake2b-256', 'blake3'].map((hash) => blockOf(Buffer.from(hash), hash))
    for (const block of [...blocks, textBlock('small', 8000), randomBlock('over a thread buffer', 3 << 20)]) {
      expect(await store.get(block.cid)).toBeUndefined()
      expect([await store.put(block), await store.put(block)]).toEqual([true, false])
      expect(await holds(store, { ...block, cid: CID.createV1(0x70, block.cid.multihash) })).toBe(true)
      expect(await store.size(block.cid)).toBe(block.bytes.length)
      expect(await store.remove(block.cid)).toBeGreaterThan(0)
      expect([await store.size(block.cid), await store.remove(block.cid)]).toEqual([undefined, undefined])
    }
  })

  test('that a CID gives away need no file', async () => {
    const { store, path } = await newStore()
    const inline = blockOf(Buffer.from('inline'), 'identity')
    await store.put(inline)
    expect([await holds(store, inline), await holds(store, blockOf(new Uint8Array()))]).toEqual([true, true])
    expect(blockFiles(path)).toEqual([])
  })

  test('can be read while their write is pending', async () => {
    const { store, path } = await newStore({ files: new FullDisk() })
    const block = randomBlock('pending')
    const written = store.put(block)
    expect([await holds(store, block), await store.size(block.cid)]).toEqual([true, 20_000])
    expect([blockFiles(path), store.pendingDiskBytes()]).toEqual([[], 20_480])
    await written
    expect(store.pendingDiskBytes()).toBe(0)
  })

  test('are put and removed in the order of the calls', async () => {
    const { store } = await newStore()
    const [kept, removed] = [randomBlock('kept'), randomBlock('removed')]
    await Promise.all([
      store.put(kept),
      store.remove(kept.cid),
      store.put(kept),
      store.put(removed),
      store.remove(removed.cid),
    ])
    expect([await holds(store, kept), await holds(store, removed), store.usage().blocks]).toEqual([true, false, 1])
  })

  test('keep the time they were touched, also through a rewrite', async () => {
    const { store } = await newStore()
    const block = textBlock('touched')
    await store.put(block)
    await store.touch(block.cid, 1_000_000)
    await store.recompress(block.cid, 'off')
    expect(await collect(store.entries())).toEqual([{ cid: block.cid, diskBytes: 40_960, usedAtMs: 1_000_000 }])
  })

  test('are finished by close, and refused after it', async () => {
    const { store, path } = await newStore()
    const written = store.put(randomBlock('last'))
    await store.close()
    expect([blockFiles(path).length, await written]).toEqual([1, true])
    await expect(store.put(randomBlock('late'))).rejects.toThrow('closed')
  })

  test('by the thousand need few open files', async () => {
    const script = `
      import { openBlockStore } from '${new URL('../../src/store/block-store.ts', import.meta.url)}'
      import { hasherByName } from '${new URL('../../src/common/content/hashing.ts', import.meta.url)}'
      const store = await openBlockStore(process.argv[1])
      const blocks = Array.from({ length: 1000 }, (_, index) => Buffer.from('block ' + index))
        .map((bytes) => ({ bytes, cid: { multihash: hasherByName('sha2-256').digestSync(bytes) } }))
      const group = store.syncGroup()
      await Promise.all(blocks.map(group.put))
      await group.commit()
      console.log((await Promise.all(blocks.map(({ cid }) => store.get(cid)))).filter(Boolean).length)`
    const node = [process.execPath, '--input-type=module', '-e', script, await tempFolder()]
    const result = await run(['sh', '-c', 'ulimit -n 64 && exec "$@"', 'sh'], node)
    expect(result.stdout, result.stderr).toBe('1000\n')
  })
})

describe('compression', () => {
  const suffixOf = (path: string, cid: CID) => blockFiles(path, cid).map((file) => file.split('.').at(-1))

  test('writes standard frames, smaller with each mode', async () => {
    const block = textBlock('modes', 200_000)
    const sizes = []
    for (const compression of ['off', 'fast', 'balanced', 'best'] as const) {
      const { store, path } = await newStore({ compression })
      await store.put(block)
      const stored = fs.readFileSync(blockFiles(path)[0]!)
      expect((compression === 'off' ? stored : zstdDecompressSync(stored)).equals(block.bytes)).toBe(true)
      sizes.push(stored.length)
    }
    expect([...new Set(sizes)].sort((a, b) => b - a)).toEqual(sizes)
  })

  test.each([
    ['random bytes', seededBytes('r', 262_144), 'data'],
    ['text within one page', Buffer.alloc(4096, 'a'), 'data'],
    ['bytes that shrink by less than a page', Buffer.concat([seededBytes('p', 6000), Buffer.alloc(2000)]), 'data'],
    ['a counting pattern', Uint8Array.from({ length: 262_144 }, (_, index) => index % 251), 'zst'],
    ['base64', Buffer.from(seededBytes('b', 90_000).toString('base64')), 'zst'],
    ['random bytes with an empty end', Buffer.concat([seededBytes('e', 230_000), Buffer.alloc(30_000)]), 'zst'],
  ])('picks the form for %s', async (_, bytes, suffix) => {
    const { store, path } = await newStore()
    await store.put(blockOf(bytes))
    expect(suffixOf(path, blockOf(bytes).cid)).toEqual([suffix])
  })

  test('stores and returns a frame as it came, unless it is off', async () => {
    const { store, path } = await newStore()
    const block = textBlock('frame')
    const zstdFrame = zstdCompressSync(block.bytes, { params: { 100: 9 } })
    await store.put({ ...block, zstdFrame })
    expect(fs.readFileSync(blockFiles(path)[0]!)).toEqual(zstdFrame)
    expect(Buffer.from((await store.get(block.cid))!.zstdFrame!)).toEqual(zstdFrame)
    await store.remove(block.cid)
    store.compression = 'off'
    await store.put({ ...block, zstdFrame })
    expect(suffixOf(path, block.cid)).toEqual(['data'])
  })

  test('keeps an executable in under half its size', async () => {
    const { store } = await newStore()
    const binary = fs.readFileSync(process.execPath)
    const chunk = 262_144
    for (let at = 0; at < binary.length; at += 8 * chunk) await store.put(blockOf(binary.subarray(at, at + chunk)))
    expect(store.usage().diskBytes / store.usage().plainBytes).toBeLessThan(0.5)
  })
})

describe('usage', () => {
  const blocks = Array.from({ length: 60 }, (_, index) => (index % 2 ? textBlock : randomBlock)(`u${index}`, 20_000))

  test("is exact after a clean close without a look at the blocks, and is in Kubo's cache file", async () => {
    const { store, path } = await newStore()
    await Promise.all(blocks.map((block) => store.put(block)))
    await store.remove(blocks[1]!.cid)
    await store.close()
    const files = new FullDisk()
    const touched: string[] = []
    files.before = (operation, file) => touched.push(`${operation} ${relative(path, file)}`)
    const usage = await (await openAt(path, { files })).exactUsage()
    expect(usage).toMatchObject({ blocks: 59, plainBytes: 59 * 20_000, fileBytes: fileBytes(path) })
    expect(touched.filter((line) => / [A-Z2-7]{2}(\/|$)|^list $/.test(line))).toEqual([])
    const cache = JSON.parse(fs.readFileSync(join(path, 'diskUsage.cache'), 'utf8'))
    expect(cache).toMatchObject({ diskUsage: fileBytes(path), accuracy: 'initial-exact' })
  })

  test('is saved soon after a change, so that a crash leaves a near figure', async () => {
    const { store, path } = await newStore()
    await store.put(blocks[0]!)
    const saved = () => JSON.parse(fs.readFileSync(join(path, 'diskUsage.cache'), 'utf8')).diskUsage
    await expect.poll(saved, { timeout: 60_000 }).toBe(20_000)
    expect((await openAt(path)).usage().plainBytes).toBe(20_000)
  })

  test('is counted again after a crash, while blocks come and go', async () => {
    const { store: crashed, path } = await newStore()
    await Promise.all(blocks.slice(0, 40).map((block) => crashed.put(block)))
    const store = await openAt(path)
    for (const [index, block] of blocks.slice(40).entries()) {
      await Promise.all([store.put(block), store.remove(blocks[index]!.cid)])
    }
    expect(await store.exactUsage()).toMatchObject({ blocks: 40, plainBytes: 40 * 20_000, fileBytes: fileBytes(path) })
  })

  test.each(['', '{"diskUsage":7,"accuracy":"unknown"}', 'null', '{"barter":{"isExact":true,"blocks":-1}}'])(
    'is counted again when the cache holds %j',
    async (text) => {
      const { store, path } = await newStore()
      await store.put(blocks[1]!)
      await store.close()
      fs.writeFileSync(join(path, 'diskUsage.cache'), text)
      expect(await (await openAt(path)).exactUsage()).toEqual(store.usage())
    },
  )
})

describe('a batch', () => {
  const blocks = [textBlock('b1'), randomBlock('b2')]

  test('is read before it is committed, and only then shown by the store', async () => {
    const { store, path } = await newStore()
    await store.put(blocks[0]!)
    const batch = store.batch()
    for (const block of blocks) await batch.put(block)
    expect([await holds(batch, blocks[1]!), await holds(store, blocks[1]!), store.usage().blocks]).toEqual([
      true,
      false,
      1,
    ])
    await batch.commit()
    expect(await holds(store, blocks[1]!)).toBe(true)
    expect(store.usage()).toMatchObject({ blocks: 2, fileBytes: fileBytes(path) })
    expect(fs.readdirSync(join(path, '.temp'))).toEqual([])
    await expect(batch.put(blocks[0]!)).rejects.toThrow('already committed')
  })

  test('leaves nothing when it is discarded', async () => {
    const { store, path } = await newStore()
    const batch = store.batch()
    for (const block of blocks) await batch.put(block)
    await batch.discard()
    expect([blockFiles(path), fs.readdirSync(join(path, '.temp'))]).toEqual([[], []])
  })
})
