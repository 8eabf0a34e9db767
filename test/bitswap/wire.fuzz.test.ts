import { zstdCompressSync } from 'node:zlib'
import fc from 'fast-check'
import { CID } from 'multiformats/cid'
import { expect, test } from 'vitest'
import { decodeMessage } from '../../src/bitswap/wire/decode.ts'
import { encodeFrame, frameSize } from '../../src/bitswap/wire/encode.ts'
import { FrameSplitter } from '../../src/bitswap/wire/frame-splitter.ts'
import { decodePrefix, prefixBytes } from '../../src/bitswap/wire/prefix.ts'
import { hasherByName, matchesHash } from '../../src/common/content/hashing.ts'
import { BarterError } from '../../src/common/errors.ts'
import { fuzz } from '../support/fuzz.ts'

const content = fc.oneof(
  fc.uint8Array({ maxLength: 200 }),
  fc.tuple(fc.nat(40_000), fc.nat(255)).map(([length, byte]) => new Uint8Array(length).fill(byte)),
)
const block = fc
  .tuple(content, fc.constantFrom('v0', 'sha2-256', 'sha2-512', 'blake2b-512'), fc.nat(2 ** 30), fc.boolean())
  .map(([bytes, hash, codec, compressed]) => {
    const digest = hasherByName(hash === 'v0' ? 'sha2-256' : hash).digestSync(bytes)
    const zstdFrame = compressed ? zstdCompressSync(bytes, { pledgedSrcSize: bytes.length }) : undefined
    return { cid: hash === 'v0' ? CID.createV0(digest) : CID.createV1(codec, digest), bytes, zstdFrame }
  })
const cid = block.map((one) => one.cid)
const few = (item) => fc.array(item, { maxLength: 4 })
const flags = { cancel: fc.boolean(), sendDontHave: fc.boolean(), unlessClaimed: fc.boolean() }
const depth = fc.option(fc.integer({ min: 1 }), { nil: undefined })
const subtree = fc.option(
  fc.record({ bytes: fc.integer({ min: 1 }), depth, basis: fc.option(cid, { nil: undefined }) }),
  { nil: undefined },
)
const message = fc.record({
  wants: few(fc.record({ cid, type: fc.constantFrom('block', 'have'), priority: fc.integer(), subtree, ...flags })),
  full: fc.boolean(),
  blocks: few(block),
  presences: few(fc.record({ cid, have: fc.boolean() })),
  pendingBytes: fc.nat(),
})
const version = fc.constantFrom('1.0.0', '1.1.0', '1.2.0', 'zstd', 'barter')

function comparable({ wants, full, blocks, presences, pendingBytes }) {
  const named = (items) => items.map((item) => ({ ...item, cid: String(item.cid) }))
  const contents = blocks.map(({ cid, bytes }) => `${cid} ${bytes.length}`).sort()
  return { wants: named(wants), presences: named(presences), contents, full, pendingBytes }
}

function split(stream: Uint8Array, cuts: number[]) {
  const splitter = new FrameSplitter()
  const ends = [...cuts.map((cut) => cut % (stream.length + 1)).sort((a, b) => a - b), stream.length]
  const bodies = ends.flatMap((end, index) => splitter.push(stream.subarray(ends[index - 1] ?? 0, end)))
  return { bodies, midFrame: splitter.midFrame }
}

test('messages come out as they went in, wherever the stream is cut', async () => {
  await fc.assert(
    fc.asyncProperty(few(message), fc.array(fc.nat()), async (messages, cuts) => {
      const { bodies, midFrame } = split(Buffer.concat(messages.flatMap((one) => encodeFrame(one, 'barter'))), cuts)
      const decoded = await Promise.all(bodies.map((body) => decodeMessage(body, 'barter')))
      expect(decoded.map(comparable)).toEqual(messages.map(comparable))
      expect(midFrame).toBe(false)
    }),
    fuzz,
  )
})

test('the stated size of a frame is its size', () => {
  fc.assert(
    fc.property(message, version, (one, speaks) => {
      expect(Buffer.concat(encodeFrame(one, speaks)).length).toBe(frameSize(one, speaks))
    }),
    fuzz,
  )
})

test('any bytes give the same frames or the same refusal, wherever they are cut', () => {
  const outcome = (stream, cuts) => {
    try {
      const { bodies, midFrame } = split(stream, cuts)
      return { midFrame, bodies: bodies.map((body) => [...body]) }
    } catch (error) {
      expect(error).toBeInstanceOf(BarterError)
      return 'refused'
    }
  }
  fc.assert(
    fc.property(fc.uint8Array({ maxLength: 300, size: 'max' }), fc.array(fc.nat()), (stream, cuts) => {
      expect(outcome(stream, cuts)).toEqual(outcome(stream, []))
    }),
    fuzz,
  )
})

test('a damaged message is refused in one line, or gives only blocks that match their CIDs', async () => {
  const edits = fc.array(fc.tuple(fc.nat(600), fc.nat(255)), { minLength: 1, maxLength: 4 })
  await fc.assert(
    fc.asyncProperty(message, version, edits, fc.option(fc.nat(600)), async (one, speaks, changes, cut) => {
      const [body] = new FrameSplitter().push(Buffer.concat(encodeFrame(one, speaks)))
      for (const [offset, byte] of changes) body[offset % body.length] = byte
      const result = await decodeMessage(body.subarray(0, cut ?? undefined), speaks).catch((error) => error)
      if (result instanceof Error) expect(result).toMatchObject({ kind: 'bad-input', message: /^[^\n]+$/ })
      else for (const { cid, bytes } of result.blocks) expect(matchesHash(cid.multihash, bytes)).toBe(true)
    }),
    fuzz,
  )
})

test('a prefix states what its CID does, and no part or extension of it is one', () => {
  fc.assert(
    fc.property(cid, fc.nat(), fc.nat(255), (one, cut, extra) => {
      const bytes = prefixBytes(one)
      const { code: hashCode, size: digestLength } = one.multihash
      expect(decodePrefix(bytes)).toEqual({ version: one.version, codec: one.code, hashCode, digestLength })
      expect(() => decodePrefix(bytes.subarray(0, cut % bytes.length))).toThrow(RangeError)
      expect(() => decodePrefix(Uint8Array.of(...bytes, extra))).toThrow(RangeError)
    }),
    fuzz,
  )
})
