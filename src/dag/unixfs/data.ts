import { reader, writer } from 'protons-runtime'
import { writeUint64 } from '../../common/content/uint64.ts'
import { readVarint } from '../varint.ts'

export const unixfsTypes = { raw: 0, directory: 1, file: 2, metadata: 3, symlink: 4, shard: 5 } as const

export interface Mtime {
  secs: bigint
  nsecs?: number
}

/** What a file or folder may store beside its content. */
export interface Attributes {
  /** POSIX permission bits. */
  mode?: number
  mtime?: Mtime
}

/**
 * The UnixFS message in a dag-pb block. The `ipfs-unixfs` package is of no use for it: it leaves out the modes 0644
 * and 0755 and cannot tell them from none, which gives other CIDs than Kubo's.
 */
export interface UnixfsData extends Attributes {
  type: number
  data?: Uint8Array
  fileSize?: number
  blockSizes?: number[]
  hashType?: number
  fanout?: number
}

/** Field numbers with their wire types. */
export const tags = {
  type: 0x08,
  data: 0x12,
  fileSize: 0x18,
  blockSize: 0x20,
  packedBlockSizes: 0x22,
  hashType: 0x28,
  fanout: 0x30,
  mode: 0x38,
  mtime: 0x42,
  seconds: 0x08,
  nanoseconds: 0x15,
} as const

export function encodeUnixfs(message: UnixfsData): Uint8Array {
  const out = writer().uint32(tags.type).uint32(message.type)
  if (message.data?.length) out.uint32(tags.data).bytes(message.data as Uint8Array<ArrayBuffer>)
  if (message.fileSize !== undefined) out.uint32(tags.fileSize).uint64Number(message.fileSize)
  for (const size of message.blockSizes ?? []) out.uint32(tags.blockSize).uint64Number(size)
  if (message.hashType !== undefined) out.uint32(tags.hashType).uint32(message.hashType)
  if (message.fanout !== undefined) out.uint32(tags.fanout).uint32(message.fanout)
  if (message.mode) out.uint32(tags.mode).uint32(message.mode)
  if (message.mtime) {
    // The same bytes as an int64, whose writer loses a carry in large negative numbers.
    writeUint64(out.uint32(tags.mtime).fork().uint32(tags.seconds), BigInt.asUintN(64, message.mtime.secs))
    if (message.mtime.nsecs) out.uint32(tags.nanoseconds).fixed32(message.mtime.nsecs)
    out.ldelim()
  }
  return out.finish()
}

/** The `data` of the result shares the memory of `bytes`. */
export function decodeUnixfs(bytes: Uint8Array): UnixfsData {
  const blockSizes: number[] = []
  const message: UnixfsData = { type: -1, blockSizes }
  const input = reader(bytes)
  while (input.pos < input.len) {
    const tag = input.uint32()
    if (tag === tags.type) message.type = input.uint32()
    else if (tag === tags.data) message.data = input.bytes()
    else if (tag === tags.fileSize) message.fileSize = readVarint(input)
    else if (tag === tags.blockSize) blockSizes.push(readVarint(input))
    else if (tag === tags.packedBlockSizes) readPacked(input.bytes(), blockSizes)
    else if (tag === tags.hashType) message.hashType = readVarint(input)
    else if (tag === tags.fanout) message.fanout = readVarint(input)
    else if (tag === tags.mode) message.mode = input.uint32() & 0o7777 || undefined
    else if (tag === tags.mtime) message.mtime = decodeMtime(input.bytes())
    else input.skipType(tag & 7)
  }
  return message
}

function readPacked(bytes: Uint8Array, numbers: number[]): void {
  for (const input = reader(bytes); input.pos < input.len; ) numbers.push(readVarint(input))
}

function decodeMtime(bytes: Uint8Array): Mtime {
  const mtime: Mtime = { secs: 0n }
  for (const input = reader(bytes); input.pos < input.len; ) {
    const tag = input.uint32()
    if (tag === tags.seconds) mtime.secs = input.int64()
    else if (tag === tags.nanoseconds) mtime.nsecs = input.fixed32()
    else input.skipType(tag & 7)
  }
  return mtime
}

/** Seconds since 1970, to nine places. */
export function decimalTime({ secs, nsecs = 0 }: Mtime): string {
  const nanoseconds = secs * 1_000_000_000n + BigInt(nsecs)
  const digits = String(nanoseconds < 0n ? -nanoseconds : nanoseconds).padStart(10, '0')
  return `${nanoseconds < 0n ? '-' : ''}${digits.slice(0, -9)}.${digits.slice(-9)}`
}
