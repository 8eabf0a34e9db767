import type { CID } from 'multiformats/cid'
import { describe, expect, test } from 'vitest'
import { unixfsTypes } from '../../src/dag/unixfs/data.ts'
import { readFile } from '../../src/dag/unixfs/file.ts'
import { collectBytes } from '../support/bytes.ts'
import { MemoryBlocks } from './support/blocks.ts'

const blocks = new MemoryBlocks()
const unsized = (parts: CID[], more = {}) =>
  blocks.unixfs(
    { type: unixfsTypes.file, ...more },
    parts.map((Hash) => ({ Hash })),
  )
const [one, two] = [blocks.raw('one '), blocks.raw('two ')]
const bare = unsized([one, blocks.raw(''), two])
const mixed = unsized([bare, blocks.fileOf([two, one], 4), unsized([one], { fileSize: 4 }), bare], {
  data: Buffer.from('> '),
})
const mixedText = '> one two two one one one two '

/** A file node with 40,000 links to one part. */
function wideNode({ bytes }: CID) {
  const link = Buffer.from([0x12, bytes.length + 2, 0x0a, bytes.length, ...bytes])
  return Buffer.concat([Buffer.alloc(40_000 * link.length, link), Buffer.from([0x0a, 0x02, 0x08, 0x02])])
}

const textOf = async (cid: CID, range = {}) =>
  Buffer.from(await collectBytes(readFile(blocks, await blocks.entry(cid), range))).toString()

describe('a file whose nodes state no blocksizes', () => {
  test('has its true size, and every range of it reads', async () => {
    expect((await blocks.entry(mixed)).size).toBe(mixedText.length)
    for (let offset = 0; offset <= mixedText.length; offset++) {
      for (const length of [1, 5, 100])
        expect(await textOf(mixed, { offset, length })).toBe(mixedText.slice(offset, offset + length))
    }
  })

  test('reads below a node that states them, and with too few of them', async () => {
    expect(await textOf(blocks.fileOf([bare, bare], 8), { offset: 6 })).toBe('o one two ')
    expect(await textOf(unsized([one, two], { blockSizes: [4] }))).toBe('one two ')
  })

  test('is refused where a part lies about its size, or is no file', async () => {
    await expect(textOf(unsized([unsized([one], { fileSize: 3 })]))).rejects.toThrow(
      'holds 4 bytes where its parent states 3',
    )
    await expect(textOf(unsized([blocks.folder({})]))).rejects.toThrow('it is a directory inside a file')
  })

  test('is measured in time by its distinct blocks, within the limits', async () => {
    const doubled = (times: number) => Array.from({ length: times }).reduce<CID>((part) => unsized([part, part]), one)
    expect(await textOf(doubled(40), { offset: 4 * 2 ** 40 - 3 })).toBe('ne ')
    await expect(textOf(doubled(60))).rejects.toThrow('more than 8 PiB')
    const deep = Array.from({ length: 1100 }).reduce<CID>((part) => unsized([part]), one)
    await expect(textOf(deep)).rejects.toThrow('deeper than 1024 blocks')
    const wide = Array.from({ length: 8 }).reduce<CID>((part) => blocks.block(0x70, wideNode(part)), one)
    await expect(textOf(wide)).rejects.toThrow('states no sizes for more than 300000 parts')
  })
})
