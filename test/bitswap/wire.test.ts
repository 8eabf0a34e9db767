import { zstdCompressSync } from 'node:zlib'
import { CID } from 'multiformats/cid'
import { describe, expect, test } from 'vitest'
import { decodeMessage } from '../../src/bitswap/wire/decode.ts'
import { encodeFrame } from '../../src/bitswap/wire/encode.ts'
import { FrameSplitter } from '../../src/bitswap/wire/frame-splitter.ts'
import * as Proto from '../../src/bitswap/wire/generated/bitswap.ts'
import { EMPTY_MESSAGE } from '../../src/bitswap/wire/message.ts'
import { bundler } from '../../src/net/bitswap/bundler.ts'
import { seededBytes } from '../support/bytes.ts'
import { KiB, MiB, names, realBlock, wantHave } from './support.ts'

const hello = realBlock(Buffer.from('hello world'))
const helloV0 = { ...hello, cid: CID.createV0(hello.cid.multihash) }
const RAW_PREFIX = Uint8Array.of(1, 0x55, 0x12, 32)

const frameOf = (fields, version = '1.2.0') => Buffer.concat(encodeFrame({ ...EMPTY_MESSAGE, ...fields }, version))
const across = (fields, version = '1.2.0') =>
  decodeMessage(new FrameSplitter().push(frameOf(fields, version))[0], version)
const decodeRaw = (raw, version = '1.2.0') => decodeMessage(Proto.Message.encode(raw), version)
const zstd = (bytes) => zstdCompressSync(bytes, { pledgedSrcSize: bytes.length })

describe('the bytes on the wire', () => {
  const hex = (...args) => frameOf(...args).toString('hex')
  const digest = Buffer.from(hello.cid.multihash.digest).toString('hex')
  const text = Buffer.from('hello world').toString('hex')

  test('always hold a wantlist, which older Kubos need', () => {
    expect(hex({})).toBe('020a00')
  })

  test('follow the field numbers of the spec', () => {
    expect(hex({ wants: [wantHave(helloV0, { priority: 5 })] })).toBe(`2e0a2c0a2a0a221220${digest}100520012801`)
    expect(hex({ blocks: [hello] })).toBe(`170a001a130a0401551220120b${text}`)
    expect(hex({ blocks: [helloV0] })).toBe(`170a001a130a0400701220120b${text}`)
    expect(hex({ blocks: [hello] }, '1.0.0')).toBe(`0f0a00120b${text}`)
    expect(hex({ presences: [{ cid: helloV0.cid, have: false }], pendingBytes: 7 })).toBe(
      `2c0a0022260a221220${digest}10012807`,
    )
  })

  test("hold none of barter's own fields under a standard protocol id", () => {
    const bytes = Buffer.alloc(9000)
    const own = {
      wants: [wantHave(hello, { unlessClaimed: true })],
      blocks: [{ ...realBlock(bytes), zstdFrame: zstd(bytes) }],
    }
    expect(hex(own)).toBe(hex({ wants: [wantHave(hello)], blocks: [realBlock(bytes)] }))
  })
})

test('a large block is neither copied into its frame nor out of it', async () => {
  const block = realBlock(seededBytes('large', 2 * MiB))
  expect(encodeFrame({ ...EMPTY_MESSAGE, blocks: [block] }, '1.2.0').some((piece) => piece === block.bytes)).toBe(true)
  const [body] = new FrameSplitter().push(frameOf({ blocks: [block] }))
  const [decoded] = (await decodeMessage(body, '1.2.0')).blocks
  expect(decoded.cid.equals(block.cid)).toBe(true)
  expect(decoded.bytes.buffer === body.buffer).toBe(true)
})

test('a want or a small block does not keep a large frame in memory', async () => {
  const message = await across({ wants: [wantHave(helloV0)], blocks: [hello, realBlock(seededBytes('pad', MiB))] })
  expect(message.wants[0].cid.bytes.buffer.byteLength).toBeLessThan(KiB)
  expect(message.blocks[0].bytes.buffer.byteLength).toBeLessThan(KiB)
})

test.each([['sha2-256'], ['sha2-256', 20], ['sha2-512'], ['blake2b-256'], ['blake3'], ['blake3', 64], ['identity']])(
  'a block is named by its %s hash (%s bytes)',
  async (hash, length) => {
    const blocks = [realBlock(hello.bytes, hash, length), realBlock(new Uint8Array(0), hash, length)]
    expect(names((await across({ blocks })).blocks)).toEqual(names(blocks))
  },
)

test('an empty block may come without a data field', async () => {
  const { blocks } = await decodeRaw({ payload: [{ prefix: RAW_PREFIX }] })
  expect(names(blocks)).toEqual(['bafkreihdwdcefgh4dqkjv67uzcmw7ojee6xedzdetojuzjevtenxquvyku'])
})

test('wrong bytes come out under another CID', async () => {
  const { blocks } = await across({ blocks: [{ cid: hello.cid, bytes: Buffer.from('hello w0rld') }] })
  expect(names(blocks)).toEqual(names([realBlock(Buffer.from('hello w0rld'))]))
})

test('1.0.0 names blocks as CIDv0, and neither it nor 1.1.0 has presences', async () => {
  const fields = { blocks: [hello], wants: [wantHave(hello)], presences: [{ cid: hello.cid, have: true }] }
  const [oldest, old] = [await across(fields, '1.0.0'), await across(fields, '1.1.0')]
  expect(names([...oldest.blocks, ...old.blocks])).toEqual(names([helloV0, hello]))
  expect(old).toMatchObject({ presences: [], wants: [{ type: 'block', sendDontHave: false }] })
})

test('an overlong CID is passed over, as in Kubo', async () => {
  const entries = [{ block: new Uint8Array(169).fill(1) }, { block: hello.cid.bytes }]
  expect(names((await decodeRaw({ wantlist: { entries } })).wants)).toEqual(names([hello]))
})

test.each([
  ['an empty CID', { wantlist: { entries: [{ priority: 1 }] } }],
  ['a cut CID', { blockPresences: [{ cid: hello.cid.bytes.subarray(0, 20) }] }],
  ['an unknown hash', { payload: [{ prefix: Uint8Array.of(1, 0x55, 0x7f, 32) }] }],
  ['a digest short enough to forge', { payload: [{ prefix: Uint8Array.of(1, 0x55, 0x12, 4) }] }],
  ['a CIDv0 prefix that is not dag-pb', { payload: [{ prefix: Uint8Array.of(0, 0x55, 0x12, 32) }] }],
  ['too many blocks', { blocks: Array(4097).fill(hello.bytes) }],
  ['too many wants', { wantlist: { entries: Array(65_537).fill({ block: hello.cid.bytes }) } }],
])('a message with %s is refused', async (_, raw) => {
  await expect(decodeRaw(raw)).rejects.toMatchObject({ kind: 'bad-input', message: /^bad Bitswap message/ })
})

describe('zstd frames', () => {
  const bytes = Buffer.from('compress me '.repeat(20_000))
  const block = { ...realBlock(bytes), zstdFrame: zstd(bytes) }
  const decodeFrames = (frames, version = 'zstd') =>
    decodeRaw({ zstdPayload: frames.map((data) => ({ prefix: RAW_PREFIX, data })) }, version)

  test('cross as they are, and come with their checked content', async () => {
    expect(frameOf({ blocks: [block] }, 'zstd').length).toBeLessThan(block.zstdFrame.length + 20)
    const [decoded] = (await across({ blocks: [block] }, 'zstd')).blocks
    expect(decoded.cid.equals(block.cid)).toBe(true)
    expect(bytes.equals(decoded.bytes) && block.zstdFrame.equals(decoded.zstdFrame)).toBe(true)
  })

  test('are not opened under a standard protocol id', async () => {
    expect((await decodeFrames([block.zstdFrame], '1.2.0')).blocks).toEqual([])
  })

  test('are not sent for a block that the receiver would refuse to expand', async () => {
    const large = Buffer.alloc(3 * MiB)
    const blocks = [{ ...realBlock(large), zstdFrame: zstd(large) }]
    expect(names((await across({ blocks }, 'zstd')).blocks)).toEqual(names(blocks))
  })

  test.each([
    ['expands past the block limit', () => [zstd(Buffer.alloc(2 * MiB + 1))]],
    ['is one of many that expand past the frame limit', () => Array(3).fill(zstd(Buffer.alloc(2 * MiB)))],
    ['is cut', () => [block.zstdFrame.subarray(0, -1)]],
    ['has more behind it', () => [Buffer.concat([block.zstdFrame, block.zstdFrame])]],
    ['is no frame', () => [hello.bytes]],
  ])('are refused if one %s', async (_, frames) => {
    await expect(decodeFrames(frames())).rejects.toMatchObject({ kind: 'bad-input' })
  })
})

describe('a bundle', () => {
  const sources = Array.from({ length: 40 }, (_, at) =>
    realBlock(Buffer.from(`export const value${at} = compute(${at})\n`.repeat(8))),
  )
  const framed = (blocks, compress = bundler(), version = 'barter') =>
    Buffer.concat(encodeFrame({ ...EMPTY_MESSAGE, blocks }, version, compress))
  const plainLength = frameOf({ blocks: sources }, 'barter').length

  test('carries small blocks in a fraction of their size, beside large ones', async () => {
    const large = realBlock(seededBytes('large', 100 * KiB))
    const frame = framed([large, ...sources])
    expect(frame.length - large.bytes.length).toBeLessThan(plainLength / 10)
    const { blocks } = await decodeMessage(new FrameSplitter().push(frame)[0], 'barter')
    expect(names(blocks)).toEqual(names([large, ...sources]))
  })

  test.each(['zstd', '1.2.0'])('is neither sent nor opened under %s', async (version) => {
    expect(framed(sources, bundler(), version).length).toBe(plainLength)
    expect((await decodeMessage(new FrameSplitter().push(framed(sources))[0], version)).blocks).toEqual([])
  })

  test('is left out while compressing takes more than its share of the time', () => {
    let [now, costMs] = [0, 100]
    const compress = bundler({ now: () => (now += costMs) })
    const isBundled = () => framed(sources, compress).length < plainLength
    costMs = 2000
    expect(isBundled()).toBe(true)
    costMs = 1
    expect(isBundled()).toBe(false)
    now += 10_000
    expect(isBundled()).toBe(true)
  })

  test.each([
    ['expands past the block limit', zstd(Buffer.alloc(2 * MiB + 1))],
    ['is no frame', hello.bytes],
    ['holds no message', zstd(Buffer.alloc(100, 0xff))],
  ])('is refused if it %s, and the next one is read', async (_name, bundle) => {
    await expect(decodeRaw({ bundle }, 'barter')).rejects.toMatchObject({ kind: 'bad-input' })
    expect((await decodeMessage(new FrameSplitter().push(framed(sources))[0], 'barter')).blocks).toHaveLength(40)
  })
})

describe('the frame splitter', () => {
  test('takes a frame of exactly 4 MiB', () => {
    const splitter = new FrameSplitter()
    expect(splitter.push(Uint8Array.of(0x80, 0x80, 0x80, 2))).toEqual([])
    expect(splitter.midFrame).toBe(true)
    expect(splitter.push(new Uint8Array(4 * MiB)).map((body) => body.length)).toEqual([4 * MiB])
    expect(splitter.midFrame).toBe(false)
  })

  test.each([
    ['one byte more', [0x81, 0x80, 0x80, 2]],
    ['an endless length', [0x80, 0x80, 0x80, 0x80]],
  ])('refuses %s before any of the body', (_, bytes) => {
    expect(() => new FrameSplitter().push(Uint8Array.from(bytes))).toThrow('longer than the limit of 4194304 bytes')
  })
})
