import { CarReader } from '@ipld/car'
import { varint } from 'multiformats'
import { describe, expect, test } from 'vitest'
import { MiB } from '../../src/common/text/units.ts'
import { readCar } from '../../src/dag/car/read.ts'
import { type Selection, selectBlocks } from '../../src/dag/car/select.ts'
import { writeCar } from '../../src/dag/car/write.ts'
import { resolvePath } from '../../src/dag/resolve.ts'
import { readFile } from '../../src/dag/unixfs/file.ts'
import { listLinks } from '../../src/dag/unixfs/folder.ts'
import { collect, collectBytes, seededBytes } from '../support/bytes.ts'
import { file, inPieces, MemoryBlocks } from './support/blocks.ts'

const content = seededBytes('content', 1000)
const blocks = new MemoryBlocks()
const others = Array.from({ length: 40 }, (_, index) => file(`r/many/${index}`, 'same'))
const options = { chunker: 'size-10', 'max-file-links': 10, 'max-directory-links': 5, 'max-hamt-fanout': 8 }
const root = await blocks.add([file('r/many/big', content), ...others], options)
const pathTo = (...segments: string[]) => ({ namespace: 'ipfs', root, segments }) as const
const car = await collectBytes(writeCar([root], (await selectBlocks(blocks, pathTo(), { scope: 'all' })).blocks))

async function cidsIn(chunks: AsyncIterable<Uint8Array>) {
  return (await collect((await readCar(chunks, 2 * MiB)).blocks)).map(({ cid }) => `${cid}`)
}

describe('a CAR', () => {
  test('holds every block once, as another implementation reads it', async () => {
    const theirs = await CarReader.fromBytes(car)
    expect((await theirs.getRoots()).map(String)).toEqual([`${root}`])
    expect((await collect(theirs.cids())).map(String).sort()).toEqual([...blocks.stored.keys()].sort())
  })

  test.each([1, 7, 65_536])('is read in pieces of %i bytes', async (pieceBytes) => {
    expect((await cidsIn(inPieces(car, pieceBytes))).sort()).toEqual([...blocks.stored.keys()].sort())
  })

  test('of version 2 is read past its padding and up to its index', async () => {
    const header = Buffer.alloc(40)
    header.writeBigUInt64LE(51n + 9n, 16)
    header.writeBigUInt64LE(BigInt(car.length), 24)
    const wrapped = Buffer.concat([
      Buffer.from('0aa16776657273696f6e02', 'hex'),
      header,
      Buffer.alloc(9),
      car,
      Buffer.from('index'),
    ])
    expect(await cidsIn(inPieces(wrapped, 100))).toEqual(await cidsIn(inPieces(car)))
  })

  test('that is cut or altered is refused', async () => {
    await expect(cidsIn(inPieces(car.subarray(0, -1)))).rejects.toThrow('unexpected EOF')
    const altered = Buffer.concat([car.subarray(0, -1), Buffer.of(~car.at(-1)!)])
    await expect(cidsIn(inPieces(altered))).rejects.toThrow('do not match its hash')
  })

  const huge = varint.encodeTo(2 ** 40, new Uint8Array(6))
  test.each([
    ['header', [huge], 'header is larger than'],
    ['section', [car, huge, root.bytes], 'more than the 2097152 allowed'],
  ])('with an endless %s is refused before that is read', async (_, start, message) => {
    async function* upload() {
      yield* [...start, new Uint8Array(200)]
      throw new Error('read too far')
    }
    await expect(cidsIn(upload())).rejects.toThrow(message)
  })
})

describe('a selection', () => {
  /** What a client that trusts nobody is left with. */
  async function received(segments: string[], selection: Selection) {
    const client = new MemoryBlocks()
    const sent = await collect((await selectBlocks(blocks, pathTo(...segments), selection)).blocks)
    for (const block of sent) await client.put(block)
    const { cid } = await resolvePath(client, pathTo(...segments))
    return { client, cid, sent, unread: () => [...client.stored.keys()].filter((key) => !client.reads.includes(key)) }
  }

  test('of one block proves its path and no more', async () => {
    const { cid, unread } = await received(['many', 'big'], { scope: 'block' })
    expect(unread()).toEqual([`${cid}`])
  })

  test('of a range holds just the blocks to read it', async () => {
    const range = { offset: 95, length: 220 }
    const { client, cid, unread } = await received(['many', 'big'], { scope: 'entity', range: () => range })
    expect(await collectBytes(readFile(client, await client.entry(cid), range))).toEqual(content.subarray(95, 315))
    expect(unread()).toEqual([])
  })

  test('of a sharded folder holds just the blocks to list it', async () => {
    const { client, cid, unread } = await received(['many'], { scope: 'entity' })
    expect(await collect(listLinks(client, { cid, bytes: await client.get(cid) }, false))).toHaveLength(41)
    expect(unread()).toEqual([])
  })

  test('repeats blocks when asked to', async () => {
    expect((await received([], { scope: 'all', duplicates: true })).sent).toHaveLength(blocks.stored.size + 39)
  })
})
