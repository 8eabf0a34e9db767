import { promisify } from 'node:util'
// Not by name: an older Node would fail at the import, before it is told why.
import zlib, { type ZstdOptions } from 'node:zlib'
import { BarterError, messageOf } from '../errors.ts'
import { bufferOf } from './block.ts'
import { compressorOf, decompressor } from './zstd-context.ts'

const MAGIC = 0xfd2fb528
const BLOCK_HEADER_BYTES = 3
const RUN_LENGTH_BLOCK = 1
const CHECKSUM_BYTES = 4
/** The longest frame header that RFC 8878 allows. */
export const MAX_FRAME_HEADER_BYTES = 18

interface FrameHeader {
  contentSize: number
  headerBytes: number
  hasChecksum: boolean
}

function readHeader(frame: Buffer): FrameHeader | undefined {
  if (frame.length < 6 || frame.readUInt32LE(0) !== MAGIC) return undefined
  const descriptor = frame.readUInt8(4)
  const singleSegment = (descriptor & 0x20) !== 0
  const usesDictionary = (descriptor & 0x03) !== 0
  const sizeBytes = descriptor >> 6 === 0 ? Number(singleSegment) : 1 << (descriptor >> 6)
  const sizeOffset = singleSegment ? 5 : 6
  const headerBytes = sizeOffset + sizeBytes
  if (usesDictionary || sizeBytes === 0 || frame.length < headerBytes) return undefined
  const stated = sizeBytes === 8 ? Number(frame.readBigUInt64LE(sizeOffset)) : frame.readUIntLE(sizeOffset, sizeBytes)
  return { contentSize: sizeBytes === 2 ? stated + 256 : stated, headerBytes, hasChecksum: (descriptor & 0x04) !== 0 }
}

/** Where the frame ends, by its block headers. The decoder would pass over whatever follows it. */
function frameEnd(frame: Buffer, header: FrameHeader): number | undefined {
  let offset = header.headerBytes
  while (offset + BLOCK_HEADER_BYTES <= frame.length) {
    const block = frame.readUIntLE(offset, BLOCK_HEADER_BYTES)
    offset += BLOCK_HEADER_BYTES + (((block >> 1) & 3) === RUN_LENGTH_BLOCK ? 1 : block >> 3)
    if (block & 1) return offset + (header.hasChecksum ? CHECKSUM_BYTES : 0)
  }
  return undefined
}

/** The content size that a zstd frame states in its first bytes, or undefined if they state none. */
export function frameContentSize(start: Uint8Array): number | undefined {
  return readHeader(bufferOf(start))?.contentSize
}

function badFrame(reason: string): BarterError {
  return new BarterError('bad-input', `bad zstd frame: ${reason}`)
}

function boundedOptions(frame: Uint8Array, maxBytes: number): ZstdOptions {
  const view = bufferOf(frame)
  const header = readHeader(view)
  if (!header) throw badFrame('it does not state its content size')
  const size = header.contentSize
  if (size > maxBytes) throw new BarterError('limit', `zstd frame holds ${size} bytes, over the limit of ${maxBytes}`)
  if (frameEnd(view, header) !== frame.length) throw badFrame('it is cut short, or other bytes follow it')
  // One spare byte lets the whole content land in a single buffer, which is then returned without a copy.
  return { chunkSize: Math.max(size + 1, zlib.constants.Z_MIN_CHUNK), maxOutputLength: Math.max(size, 1) }
}

function whole(frame: Uint8Array, content: Uint8Array): Uint8Array {
  if (content.length !== frameContentSize(frame)) throw new Error('its content is not of the stated size')
  return content
}

/** The content of exactly one zstd frame that states a size of at most `maxBytes`. Throws on anything else. */
export function decompressFrameSync(frame: Uint8Array, maxBytes: number): Uint8Array {
  const options = boundedOptions(frame, maxBytes)
  const size = frameContentSize(frame) as number
  const content = Buffer.allocUnsafe(size + 1)
  if (decompressor(frame, content) === size) return content.subarray(0, size)
  try {
    return whole(frame, zlib.zstdDecompressSync(frame, options))
  } catch (error) {
    throw badFrame(messageOf(error))
  }
}

const decompressInPool = promisify(zlib.zstdDecompress)

/** As `decompressFrameSync`, off the event loop. */
export async function decompressFrame(frame: Uint8Array, maxBytes: number): Promise<Uint8Array> {
  const options = boundedOptions(frame, maxBytes)
  try {
    return whole(frame, await decompressInPool(frame, options))
  } catch (error) {
    throw badFrame(messageOf(error))
  }
}

const SAMPLE_WINDOWS = 32
const WINDOW_BYTES = 64
/** Among the sample's 2,048 byte pairs, random data repeats 32 with a deviation of 6. */
const MOST_RANDOM_REPEATS = 60
const seenPairs = new Uint8Array(65536 / 8)

/** Looks for repeated byte pairs in windows spread over the block: text, code, tables and patterns have many. */
function looksCompressible(bytes: Uint8Array): boolean {
  seenPairs.fill(0)
  const stride = Math.floor((bytes.length - WINDOW_BYTES - 1) / (SAMPLE_WINDOWS - 1))
  let repeats = 0
  for (let window = 0; window < SAMPLE_WINDOWS; window++) {
    for (let at = window * stride, end = at + WINDOW_BYTES; at < end; at++) {
      const pair = ((bytes[at] as number) << 8) | (bytes[at + 1] as number)
      const seen = seenPairs[pair >> 3] as number
      repeats += (seen >> (pair & 7)) & 1
      seenPairs[pair >> 3] = seen | (1 << (pair & 7))
    }
    if (repeats > MOST_RANDOM_REPEATS) return true
  }
  return false
}

/** The bytes as one zstd frame that states their size, or undefined if a sample says that they will not shrink. */
export function compressFrame(bytes: Uint8Array, level: number): Uint8Array | undefined {
  if (!looksCompressible(bytes)) return undefined
  // Room for the worst case, so that the frame is made in one pass and one buffer.
  const chunkSize = bytes.length + (bytes.length >> 7) + 128
  const compressor = compressorOf(level)
  if (compressor) {
    const frame = Buffer.allocUnsafe(chunkSize)
    const length = compressor(bytes, frame)
    if (length && frameContentSize(frame) === bytes.length) return frame.subarray(0, length)
  }
  return zlib.zstdCompressSync(bytes, {
    chunkSize,
    pledgedSrcSize: bytes.length,
    params: { [zlib.constants.ZSTD_c_compressionLevel]: level },
  })
}
