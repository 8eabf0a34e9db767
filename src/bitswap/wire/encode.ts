import { varint } from 'multiformats'
import type { Block } from '../../common/content/block.ts'
import type { Subtree } from '../../common/content/subtree.ts'
import { COPIED_PAYLOAD_BYTES, MAX_BLOCK_BYTES, MAX_BUNDLED_BLOCK_BYTES } from '../../defaults/wire.ts'
import * as Proto from './generated/bitswap.ts'
import type { Message, Presence, ProtocolVersion, WantEntry } from './message.ts'
import { prefixBytes, prefixLength } from './prefix.ts'
import { hasPresences, isBarter } from './protocols.ts'

// protons copies all that it encodes. Protobuf lets fields follow in any order, so it gets everything but the
// blocks, and each block follows as a few bytes of header and then its own memory.

/** The tag of a length-delimited field of proto/bitswap.proto. */
const tag = (field: number): number => (field << 3) | 2
const BARE_BLOCK_TAG = tag(2)
const PAYLOAD_TAG = tag(3)
const ZSTD_PAYLOAD_TAG = tag(100)
const BASIS_TAG = tag(105)
const BUNDLE_TAG = tag(101)
const PREFIX_TAG = tag(1)
const DATA_TAG = tag(2)

const NO_BYTES = new Uint8Array(0)

/** Gives bytes as one zstd frame, or nothing where that is not worth it. */
export type Compress = (bytes: Uint8Array) => Uint8Array | undefined

/**
 * One frame, length prefix included, as pieces to write in order. Large blocks are not copied. With `compress`, small
 * blocks that have no zstd frame of their own share one.
 */
export function encodeFrame(message: Message, version: ProtocolVersion, compress?: Compress): Uint8Array[] {
  if (version !== 'barter' || compress === undefined) return framePieces(message, version)
  const { loose = [], others = [] } = Object.groupBy(message.blocks, (block) =>
    block.bytes.length <= MAX_BUNDLED_BLOCK_BYTES && wireData(block, version) === block.bytes ? 'loose' : 'others',
  )
  const bundle =
    loose.length > 0
      ? compress(Buffer.concat(loose.flatMap((block) => [...blockHeader(block, version), block.bytes])))
      : undefined
  return bundle ? framePieces({ ...message, blocks: others }, version, bundle) : framePieces(message, version)
}

function framePieces(message: Message, version: ProtocolVersion, bundle?: Uint8Array): Uint8Array[] {
  const pieces: Uint8Array[] = []
  const length = bodySize(message, version) + (bundle ? fieldSize(bundle.length, BUNDLE_TAG) : 0)
  let small: Uint8Array[] = [varints(length), encodeControl(message, version)]
  if (bundle) small.push(varints(BUNDLE_TAG, bundle.length), bundle)
  for (const block of message.blocks) {
    const data = wireData(block, version)
    small.push(...blockHeader(block, version))
    if (data.length < COPIED_PAYLOAD_BYTES) {
      small.push(data)
    } else {
      pieces.push(Buffer.concat(small), data)
      small = []
    }
  }
  if (small.length > 0) pieces.push(Buffer.concat(small))
  return pieces
}

/** The length of what `encodeFrame` gives with no bundle, without encoding. */
export function frameSize(message: Message, version: ProtocolVersion): number {
  const body = bodySize(message, version)
  return varint.encodingLength(body) + body
}

/** The bytes that stand for a block under this version. */
export function wireData(block: Block, version: ProtocolVersion): Uint8Array {
  const frame = isBarter(version) ? block.zstdFrame : undefined
  const usable = frame !== undefined && frame.length < block.bytes.length && block.bytes.length <= MAX_BLOCK_BYTES
  return usable ? frame : block.bytes
}

function encodeControl(message: Message, version: ProtocolVersion): Uint8Array {
  const modern = hasPresences(version)
  const entries = message.wants.map((want) => ({
    block: want.cid.bytes,
    priority: want.priority,
    cancel: want.cancel,
    wantType: modern && want.type === 'have' ? Proto.WantType.HAVE : Proto.WantType.BLOCK,
    sendDontHave: modern && want.sendDontHave,
    unlessClaimed: isBarter(version) && want.unlessClaimed === true,
    subtreeBytes: subtreeOf(want, version)?.bytes ?? 0,
    subtreeDepth: subtreeOf(want, version)?.depth ?? 0,
    subtreeBasis: subtreeOf(want, version)?.basis?.bytes ?? NO_BYTES,
  }))
  // The wantlist is there even when empty: older Kubos panic without it.
  const wantlist = { entries, full: message.full }
  if (!modern) return Proto.Message.encode({ wantlist })
  const blockPresences = message.presences.map(({ cid, have }) => ({
    cid: cid.bytes,
    type: have ? Proto.PresenceType.HAVE : Proto.PresenceType.DONT_HAVE,
  }))
  return Proto.Message.encode({ wantlist, blockPresences, pendingBytes: message.pendingBytes })
}

function blockHeader(block: Block, version: ProtocolVersion): Uint8Array[] {
  const data = wireData(block, version)
  if (version === '1.0.0') return [varints(BARE_BLOCK_TAG, data.length)]
  const prefix = prefixBytes(block.cid)
  const payloadLength = fieldSize(prefix.length) + fieldSize(data.length)
  return [
    varints(data === block.bytes ? PAYLOAD_TAG : ZSTD_PAYLOAD_TAG, payloadLength, PREFIX_TAG, prefix.length),
    prefix,
    varints(DATA_TAG, data.length),
  ]
}

function varints(...values: number[]): Uint8Array {
  const bytes = new Uint8Array(values.reduce((sum, value) => sum + varint.encodingLength(value), 0))
  let offset = 0
  for (const value of values) {
    varint.encodeTo(value, bytes, offset)
    offset += varint.encodingLength(value)
  }
  return bytes
}

function bodySize(message: Message, version: ProtocolVersion): number {
  const modern = hasPresences(version)
  let wantlist = message.full ? 2 : 0
  for (const want of message.wants) wantlist += wantSize(want, version)
  let size = fieldSize(wantlist)
  for (const block of message.blocks) size += blockSize(block, version)
  if (!modern) return size
  for (const presence of message.presences) size += presenceSize(presence)
  return size + int32Size(message.pendingBytes)
}

function wantSize(want: WantEntry, version: ProtocolVersion): number {
  const modern = hasPresences(version)
  const claim = isBarter(version) && want.unlessClaimed ? 3 : 0
  const flags = Number(want.cancel) + (modern ? Number(want.type === 'have') + Number(want.sendDontHave) : 0)
  const { bytes = 0, depth = 0, basis } = subtreeOf(want, version) ?? {}
  // The tags of barter's own fields take a second byte.
  const subtree =
    int32Size(bytes) +
    Math.sign(bytes) +
    int32Size(depth) +
    Math.sign(depth) +
    (basis ? fieldSize(basis.bytes.length, BASIS_TAG) : 0)
  return fieldSize(fieldSize(want.cid.bytes.length) + int32Size(want.priority) + 2 * flags + claim + subtree)
}

function subtreeOf({ subtree }: WantEntry, version: ProtocolVersion): Subtree | undefined {
  return version === 'barter' ? subtree : undefined
}

function presenceSize(presence: Presence): number {
  return fieldSize(fieldSize(presence.cid.bytes.length) + (presence.have ? 0 : 2))
}

function blockSize(block: Block, version: ProtocolVersion): number {
  const data = wireData(block, version)
  if (version === '1.0.0') return fieldSize(data.length)
  const payloadLength = fieldSize(prefixLength(block.cid)) + fieldSize(data.length)
  return fieldSize(payloadLength, data === block.bytes ? PAYLOAD_TAG : ZSTD_PAYLOAD_TAG)
}

function fieldSize(length: number, fieldTag: number = PREFIX_TAG): number {
  return varint.encodingLength(fieldTag) + varint.encodingLength(length) + length
}

function int32Size(value: number): number {
  if (value === 0) return 0
  return 1 + (value < 0 ? 10 : varint.encodingLength(value))
}
