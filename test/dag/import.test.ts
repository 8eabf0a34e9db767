import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { KiB, MiB } from '../../src/common/text/units.ts'
import { resolvePath } from '../../src/dag/resolve.ts'
import { readFile } from '../../src/dag/unixfs/file.ts'
import { importDefaults } from '../../src/defaults/dag.ts'
import { collectBytes, seededBytes } from '../support/bytes.ts'
import { fuzz } from '../support/fuzz.ts'
import { file, inPieces, MemoryBlocks } from './support/blocks.ts'

const v1 = { CidVersion: 1, UnixFSChunker: 'size-1048576' }

describe('the vectors of IPIP-499', () => {
  test.each([
    [{}, 'hello world', 'Qmf412jQZiuVUtdgnB36FXFX7xg5V6KEbSJ4dpQuhkLyfD'],
    [{}, seededBytes('chunk-v0-seed', 256 * KiB), 'QmWmRj3dFDZdb6ABvbmKhEL6TmPbAfBZ1t5BxsEyJrcZhE'],
    [{}, seededBytes('chunk-v0-seed', 256 * KiB + 1), 'QmYyLxtzZyW22zpoVAtKANLRHpDjZtNeDjQdJrcQNWoRkJ'],
    [v1, 'hello world', 'bafkreifzjut3te2nhyekklss27nh3k72ysco7y32koao5eei66wof36n5e'],
    [v1, seededBytes('chunk-v1-seed', MiB), 'bafkreiacndfy443ter6qr2tmbbdhadvxxheowwf75s6zehscklu6ezxmta'],
    [v1, seededBytes('chunk-v1-seed', MiB + 1), 'bafybeigmix7t42i6jacydtquhet7srwvgpizfg7gjbq7627d35mjomtu64'],
  ])('file %#', async (config, content, cid) => {
    expect(`${await new MemoryBlocks().add([file('f', content)], {}, config)}`).toBe(cid)
  })

  test.each([
    [{}, 'QmUNLLsPACCz1vLxQVkXqqLX5R1X345qqfHbsf67hvA3Nn'],
    [v1, 'bafybeiczsscdsbs7ffqz55asqdf3smv6klcw3gofszvwlyarci47bgf354'],
  ])('empty folder %#', async (config, cid) => {
    expect(`${await new MemoryBlocks().add([{ type: 'directory', path: 'd' }], {}, config)}`).toBe(cid)
  })
})

test('any range of a file reads back, and the CID does not depend on how the upload was cut', async () => {
  const options = fc.record({
    chunker: fc.constantFrom('size-1', 'size-37', 'size-200', 'rabin-16-32-64'),
    trickle: fc.boolean(),
    'raw-leaves': fc.boolean(),
    'max-file-links': fc.integer({ min: 2, max: 6 }),
    inline: fc.boolean(),
    'inline-limit': fc.constant(32),
  })
  const sizes = fc.tuple(fc.nat(400), fc.integer({ min: 1, max: 90 }), fc.nat(450), fc.nat(450))
  await fc.assert(
    fc.asyncProperty(options, sizes, async (chosen, [size, pieceBytes, offset, length]) => {
      const blocks = new MemoryBlocks()
      const content = seededBytes('content', size)
      const cid = await blocks.add([{ type: 'file', path: 'f', content: inPieces(content, pieceBytes) }], chosen)
      expect(`${await blocks.add([file('f', content)], chosen)}`).toBe(`${cid}`)
      const read = await collectBytes(readFile(blocks, await blocks.entry(cid), { offset, length }))
      expect(read).toEqual(content.subarray(offset, offset + length))
    }),
    { ...fuzz, numRuns: 60 },
  )
})

test('rabin keeps most chunks when bytes are put in front', async () => {
  const blocks = new MemoryBlocks()
  const content = seededBytes('rabin', 400 * KiB)
  await blocks.add([file('f', content)], { chunker: 'rabin-4096' })
  const before = blocks.stored.size
  await blocks.add([file('f', Buffer.concat([Buffer.from('new'), content]))], { chunker: 'rabin-4096' })
  expect(before).toBeGreaterThan(80)
  expect(blocks.stored.size - before).toBeLessThan(10)
})

test('entries may come in any order, and folders need not be named', async () => {
  const blocks = new MemoryBlocks()
  const folders = ['r', 'r/a', 'r/b'].map((path) => ({ type: 'directory', path }) as const)
  const inOrder = await blocks.add([...folders, file('r/a/x', '1'), file('r/a/z', '3'), file('r/b/y', '2')])
  expect(`${await blocks.add([file('r/a/z', '3'), file('/r/b/y', '2'), file('./r/a/x', '1')])}`).toBe(`${inOrder}`)
})

test('an add of very many entries finishes folders as it goes, and loses none', async () => {
  const limits = importDefaults as { heldEntries: number }
  const items = () =>
    Array.from({ length: 60 }, (_, index) => file(`r/${Math.floor(index / 20)}/${Math.floor(index / 5)}/${index}`, 'x'))
  const blocks = new MemoryBlocks()
  const whole = await blocks.events(items())
  const { heldEntries } = limits
  limits.heldEntries = 7
  const trimmed = await blocks.events(items()).finally(() => Object.assign(limits, { heldEntries }))
  expect(trimmed.findIndex(({ type }) => type === 'folder')).toBeLessThan(30)
  expect(trimmed.at(-1)).toEqual(whole.at(-1))
  expect(trimmed).toHaveLength(whole.length)
})

test('each name of a sharded folder is found through its own shards', async () => {
  const blocks = new MemoryBlocks()
  const names = Array.from({ length: 300 }, (_, index) => `näme-${index}`)
  const options = { 'max-directory-links': 5, 'max-hamt-fanout': 8, 'raw-leaves': true }
  const root = await blocks.add(
    names.map((name) => file(`r/${name}`, name)),
    options,
  )
  for (const name of names) {
    blocks.reads = []
    expect(`${(await resolvePath(blocks, { namespace: 'ipfs', root, segments: [name] })).cid}`).toBe(
      `${blocks.raw(name)}`,
    )
    expect(blocks.reads.length).toBeLessThan(9)
  }
  await expect(resolvePath(blocks, { namespace: 'ipfs', root, segments: ['none'] })).rejects.toThrow(
    'no link named "none"',
  )
})

test('nocopy tells the sink where each leaf lies', async () => {
  const blocks = new MemoryBlocks()
  const options = { nocopy: true, chunker: 'size-4' }
  const cid = await blocks.add([{ ...file('f', '0123456789'), absolutePath: '/data/f' } as any], options)
  expect(blocks.origins).toEqual([0, 4, 8].map((offset) => ({ path: '/data/f', offset })))
  expect(`${await blocks.add([file('f', '0123456789')], { 'raw-leaves': true, chunker: 'size-4' })}`).toBe(`${cid}`)
  await expect(blocks.add([file('', 'piped')], options)).rejects.toThrow('missing file path or URL')
})

test.each([
  ['a name twice', ['r/a', 'r/a'], 'already has entry by that name: "a"'],
  ['a file used as a folder', ['r/a', 'r/a/b'], 'already has entry by that name: "a"'],
  ['a path that climbs', ['r/../a'], '".." cannot be the name'],
  ['a long name', [`r/${'n'.repeat(4097)}`], 'longer than 4096 bytes'],
  ['a deep path', [`${'d/'.repeat(1024)}f`], 'deeper than 1024 levels'],
])('refuses %s', async (_, paths, message) => {
  await expect(new MemoryBlocks().add(paths.map((path) => file(path, 'x')))).rejects.toThrow(message)
})

test('takes a path as deep as the limit', async () => {
  const blocks = new MemoryBlocks()
  const segments = [...Array(1022).fill('d'), 'f']
  const root = await blocks.add([file(['r', ...segments].join('/'), 'x')], { 'raw-leaves': true })
  expect(`${(await resolvePath(blocks, { namespace: 'ipfs', root, segments })).cid}`).toBe(`${blocks.raw('x')}`)
})

test('a sink that fails ends the import with its error', async () => {
  const blocks = new MemoryBlocks()
  blocks.put = () => Promise.reject(new Error('the disk is full'))
  await expect(blocks.add([file('f', seededBytes('f', 6 * MiB))])).rejects.toThrow('the disk is full')
})
