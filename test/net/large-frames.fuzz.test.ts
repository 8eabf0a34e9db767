import fc from 'fast-check'
import { expect, test } from 'vitest'
import { LargeFrames } from '../../src/net/transport/large-frames.ts'
import { seededBytes } from '../support/bytes.ts'
import { fuzz } from '../support/fuzz.ts'

const noise = seededBytes('frames', 300_000)

function frameOf([type, length]: [number, number]) {
  const header = Buffer.alloc(12)
  header[1] = type
  header.writeUInt32BE(length, 8)
  return type === 0 ? Buffer.concat([header, noise.subarray(0, length)]) : header
}

test('bytes go on unchanged however they are cut, and each block-sized body comes whole', () => {
  const frame = fc.tuple(fc.constantFrom(0, 0, 1, 2), fc.constantFrom(0, 1, 40_000, 131_072, 262_200, 300_000))
  const cuts = fc.array(fc.oneof(fc.integer({ min: 1, max: 13 }), fc.integer({ min: 8000, max: 16_384 })))
  fc.assert(
    fc.property(fc.array(frame, { maxLength: 4 }), cuts, (frames, sizes) => {
      const sent = Buffer.concat(frames.map(frameOf))
      const record = Buffer.alloc(16_384)
      const output: Uint8Array[] = []
      const bodies: number[] = []
      const follower = new LargeFrames({
        part: (start, end) => output.push(Buffer.from(record.subarray(start, end))),
        body: (bytes) => output.push(bytes) && bodies.push(bytes.length),
      })
      for (let at = 0; at < sent.length; ) {
        const length = sent.copy(record, 0, at, at + (sizes.pop() ?? record.length))
        follower.push(record, length)
        at += length
      }
      expect(Buffer.concat(output).equals(sent)).toBe(true)
      const large = frames.filter(([type, length]) => type === 0 && [131_072, 262_200].includes(length))
      expect(bodies).toEqual(large.map(([, length]) => length))
    }),
    fuzz,
  )
})
