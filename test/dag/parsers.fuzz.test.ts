import * as dagPb from '@ipld/dag-pb'
import fc from 'fast-check'
import { CID } from 'multiformats/cid'
import { expect, test } from 'vitest'
import { BarterError } from '../../src/common/errors.ts'
import { readCar } from '../../src/dag/car/read.ts'
import { selectBlocks } from '../../src/dag/car/select.ts'
import { writeCar } from '../../src/dag/car/write.ts'
import { parseDagPb } from '../../src/dag/dag-pb.ts'
import { decodeUnixfs, encodeUnixfs } from '../../src/dag/unixfs/data.ts'
import { readTar } from '../../src/dag/unixfs/tar.ts'
import { collect, collectBytes, seededBytes } from '../support/bytes.ts'
import { fuzz } from '../support/fuzz.ts'
import { file, inPieces, MemoryBlocks } from './support/blocks.ts'

const sample = new MemoryBlocks()
const root = await sample.add(
  [file('r/a', seededBytes('a', 90)), file('r/b/c', 'c'), { type: 'symlink', path: 'r/d', target: 'a' }],
  { chunker: 'size-20', 'max-file-links': 3, 'max-directory-links': 2, 'max-hamt-fanout': 8, mode: 0o640, mtime: 5 },
)

/** Overwrites a few bytes, and sometimes cuts the rest off. */
const damage = fc
  .tuple(fc.array(fc.tuple(fc.nat(), fc.nat(255)), { maxLength: 4 }), fc.option(fc.nat(), { freq: 2 }))
  .map(([edits, end]) => (bytes: Uint8Array) => {
    const copy = Uint8Array.from(bytes)
    for (const [index, byte] of edits) copy[index % copy.length] = byte
    return copy.subarray(0, end === null ? undefined : end % (copy.length + 1))
  })

function expectClearRefusal(error: unknown) {
  expect(error).toBeInstanceOf(BarterError)
  expect((error as Error).message).not.toContain('\n')
}

test.each([
  -(2n ** 63n),
  -(2n ** 53n),
  -(2n ** 32n),
  -1n,
  0n,
  2n ** 31n,
  2n ** 32n - 1n,
  2n ** 32n,
  2n ** 53n,
  2n ** 63n - 1n,
])(
  'an mtime of %s seconds is kept exactly',
  (secs) => void expect(decodeUnixfs(encodeUnixfs({ type: 2, mtime: { secs } })).mtime).toEqual({ secs }),
)

test('a UnixFS message reads as it was written', () => {
  const size = fc.maxSafeNat()
  const message = fc.record(
    {
      type: fc.nat(5),
      blockSizes: fc.array(size),
      fileSize: size,
      fanout: fc.nat(),
      mode: fc.integer({ min: 1, max: 0o7777 }),
      mtime: fc.record({
        secs: fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n),
        nsecs: fc.integer({ min: 1, max: 999_999_999 }),
      }),
    },
    { requiredKeys: ['type', 'blockSizes'] },
  )
  fc.assert(
    fc.property(message, (written) => void expect(decodeUnixfs(encodeUnixfs(written))).toEqual(written)),
    fuzz,
  )
})

test('a damaged block of a folder is read or clearly refused', async () => {
  const property = fc.asyncProperty(fc.constantFrom(...sample.stored.keys()), damage, async (key, damaged) => {
    const blocks = new MemoryBlocks()
    for (const [name, bytes] of sample.stored) blocks.stored.set(name, name === key ? damaged(bytes) : bytes)
    const read = async () => collectBytes(readTar(blocks, await blocks.entry(root), 'r'))
    await read().then((tar) => expect(tar.length % 512).toBe(0), expectClearRefusal)
  })
  await fc.assert(property, fuzz)
})

test('a damaged CAR gives only true blocks, or is clearly refused', async () => {
  const { blocks } = await selectBlocks(sample, { namespace: 'ipfs', root, segments: [] }, { scope: 'all' })
  const car = await collectBytes(writeCar([root], blocks))
  const property = fc.asyncProperty(damage, fc.integer({ min: 1, max: 300 }), async (damaged, pieceBytes) => {
    const read = async () => collect((await readCar(inPieces(damaged(car), pieceBytes), 1000)).blocks)
    await read().then((found) => {
      for (const { cid, bytes } of found) expect(Buffer.compare(bytes, sample.stored.get(`${cid}`)!)).toBe(0)
    }, expectClearRefusal)
  })
  await fc.assert(property, fuzz)
})

test('padded numbers and tags read as their short forms do', () => {
  const padded = (value: number) => [value | 0x80, 0x80, 0]
  const hash = [1, 0x55, 0, 1, 7]
  const link = [...padded(0x0a), hash.length, ...hash, ...padded(0x12), 1, 97, ...padded(0x18), ...padded(12)]
  const { Links } = parseDagPb(Uint8Array.of(...padded(0x12), link.length, ...link), (found) => found)
  expect(Links.map(({ Hash, Name, Tsize }) => [[...Hash], Name, Tsize])).toEqual([[hash, 'a', 12]])
  const unixfs = Uint8Array.of(0x08, 2, 0x18, ...padded(9), 0x20, ...padded(4), 0x22, 3, ...padded(5))
  expect(decodeUnixfs(unixfs)).toEqual({ type: 2, fileSize: 9, blockSizes: [4, 5] })
})

test('dag-pb, damaged or not, is read as the library reads it', () => {
  const blocks = [...sample.stored.values()].flatMap((bytes) => [
    bytes,
    dagPb.encode(dagPb.decode(bytes), { fieldOrder: 'data-first' }),
  ])
  const outcomeOf = (decode: () => dagPb.PBNode) => {
    try {
      const { Data, Links } = decode()
      return { data: Data && [...Data], links: Links.map((link) => ({ ...link, Hash: `${link.Hash}` })) }
    } catch {
      return 'refused'
    }
  }
  const agrees = fc.property(fc.constantFrom(...blocks), damage, (block, harm) => {
    const bytes = harm(block)
    expect(outcomeOf(() => parseDagPb(bytes, (link) => ({ ...link, Hash: CID.decode(link.Hash) })))).toEqual(
      outcomeOf(() => dagPb.decode(bytes)),
    )
  })
  fc.assert(agrees, fuzz)
})
