import { constants, zstdCompressSync } from 'node:zlib'
import { expect, test } from 'vitest'
import { decompressFrame, decompressFrameSync } from '../../src/common/content/zstd.ts'

const frame = zstdCompressSync(Buffer.alloc(1_000_000, 'ab'))

function stating(size: number) {
  const lying = Buffer.from(frame)
  lying.writeUInt32LE(size, lying.indexOf(Buffer.from(Uint32Array.of(1_000_000).buffer)))
  return lying
}

test.each([0, 1, 255, 256, 65_791, 65_792, 1_000_000])(
  'a frame of %d bytes unpacks at exactly its limit',
  async (size) => {
    const content = Buffer.alloc(size, 'xyz')
    const packed = zstdCompressSync(content, { params: { [constants.ZSTD_c_checksumFlag]: size % 2 } })
    expect(content.equals(decompressFrameSync(packed, size))).toBe(true)
    expect(content.equals(await decompressFrame(packed, size))).toBe(true)
  },
)

test.each([
  ['is over the limit', stating(1_000_002), 'over the limit'],
  ['holds more than it states', stating(1000), 'bad zstd frame'],
  ['holds less than it states', stating(1_000_001), 'bad zstd frame'],
  ['states no size', zstdCompressSync('a', { params: { [constants.ZSTD_c_contentSizeFlag]: 0 } }), 'content size'],
  ['is cut', frame.subarray(0, -1), 'cut short'],
  ['has another after it', Buffer.concat([frame, frame]), 'other bytes follow'],
])('a frame that %s is refused', async (_, bad, reason) => {
  expect(() => decompressFrameSync(bad, 1_000_001)).toThrow(reason)
  await expect(decompressFrame(bad, 1_000_001)).rejects.toThrow(reason)
})
