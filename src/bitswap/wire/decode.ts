import { CID } from 'multiformats/cid'
import type { Block } from '../../common/content/block.ts'
import { hasherByCode, hasSpareCores } from '../../common/content/hashing.ts'
import { decompressFrame, decompressFrameSync, frameContentSize } from '../../common/content/zstd.ts'
import { BarterError, messageOf } from '../../common/errors.ts'
import {
  MAX_BLOCK_BYTES,
  MAX_CID_BYTES,
  MAX_FRAME_BYTES,
  MAX_MESSAGE_BLOCKS,
  MAX_MESSAGE_ENTRIES,
  OFF_THREAD_ZSTD_BYTES,
} from '../../defaults/wire.ts'
import * as Proto from './generated/bitswap.ts'
import type { Message, Presence, ProtocolVersion, WantEntry } from './message.ts'
import { decodePrefix, type Prefix, V0_PREFIX } from './prefix.ts'
import { isBarter } from './protocols.ts'

const limits = {
  wantlist: { entries: MAX_MESSAGE_ENTRIES },
  blockPresences: MAX_MESSAGE_ENTRIES,
  blocks: MAX_MESSAGE_BLOCKS,
  payload: MAX_MESSAGE_BLOCKS,
  zstdPayload: MAX_MESSAGE_BLOCKS,
}

/**
 * Reads a frame's body, and names each block by hashing it. A large block shares the body's memory.
 * Rejects with a `BarterError` if any part is malformed; the sender's stream should then be reset.
 */
export async function decodeMessage(body: Uint8Array, version: ProtocolVersion): Promise<Message> {
  try {
    const raw = Proto.Message.decode(body, { limits })
    return {
      wants: decodeWants(raw.wantlist?.entries ?? [], version),
      full: raw.wantlist?.full ?? false,
      presences: decodePresences(raw.blockPresences),
      pendingBytes: raw.pendingBytes,
      blocks: await decodeBlocks(raw, version),
    }
  } catch (cause) {
    throw new BarterError('bad-input', `bad Bitswap message: ${messageOf(cause)}`, { cause })
  }
}

function decodeWants(entries: Proto.Entry[], version: ProtocolVersion): WantEntry[] {
  return entries
    .filter((entry) => entry.block.length <= MAX_CID_BYTES)
    .map((entry) => ({
      cid: decodeCid(entry.block),
      type: entry.wantType === Proto.WantType.HAVE ? 'have' : 'block',
      priority: entry.priority,
      cancel: entry.cancel,
      sendDontHave: entry.sendDontHave,
      unlessClaimed: isBarter(version) && entry.unlessClaimed,
      subtree: version === 'barter' ? decodeSubtree(entry) : undefined,
    }))
}

function decodeSubtree({ subtreeBytes: bytes, subtreeDepth, subtreeBasis }: Proto.Entry): WantEntry['subtree'] {
  if (bytes === 0 || subtreeBasis.length > MAX_CID_BYTES) return undefined
  return {
    bytes,
    depth: subtreeDepth || undefined,
    basis: subtreeBasis.length > 0 ? decodeCid(subtreeBasis) : undefined,
  }
}

function decodePresences(presences: Proto.Presence[]): Presence[] {
  return presences
    .filter((presence) => presence.cid.length <= MAX_CID_BYTES)
    .map(({ cid, type }) => ({ cid: decodeCid(cid), have: type === Proto.PresenceType.HAVE }))
}

function decodeCid(bytes: Uint8Array): CID {
  // A copy, or a want that stays would keep its whole frame in memory.
  return CID.decode(new Uint8Array(bytes))
}

async function decodeBlocks(raw: Proto.Message, version: ProtocolVersion): Promise<Block[]> {
  const blocks: Block[] = []
  for (const data of raw.blocks) blocks.push({ cid: await cidOf(V0_PREFIX, data), bytes: detached(data) })
  const bundle = version === 'barter' && raw.bundle.length > 0 ? [raw.bundle] : []
  const zstdPayload = isBarter(version) ? raw.zstdPayload : []
  const frames = [...bundle, ...zstdPayload.map(({ data }) => data)]
  const expanded = frames.reduce((sum, frame) => sum + (frameContentSize(frame) ?? 0), 0)
  if (expanded > MAX_FRAME_BYTES) throw new RangeError(`its blocks expand to more than ${MAX_FRAME_BYTES} bytes`)

  const bundled = bundle.flatMap(
    (frame) => Proto.Message.decode(decompressFrameSync(frame, MAX_BLOCK_BYTES), { limits }).payload,
  )
  for (const { prefix, data } of [...raw.payload, ...bundled])
    blocks.push({ cid: await cidOf(decodePrefix(prefix), data), bytes: detached(data) })
  for (const { prefix, data: zstdFrame } of zstdPayload) {
    const decompress =
      hasSpareCores && (frameContentSize(zstdFrame) ?? 0) >= OFF_THREAD_ZSTD_BYTES
        ? decompressFrame
        : decompressFrameSync
    const bytes = await decompress(zstdFrame, MAX_BLOCK_BYTES)
    const cid = await cidOf(decodePrefix(prefix), bytes)
    // A frame is stored as it came, so one that is padded beyond its content is not passed on.
    blocks.push(zstdFrame.length < bytes.length ? { cid, bytes, zstdFrame: detached(zstdFrame) } : { cid, bytes })
  }
  return blocks
}

/** A part keeps its whole frame in memory, so one that is a small share of it is copied. */
function detached(part: Uint8Array): Uint8Array {
  return 2 * part.length < part.buffer.byteLength ? new Uint8Array(part) : part
}

async function cidOf(prefix: Prefix, bytes: Uint8Array): Promise<CID> {
  const digest = await hasherByCode(prefix.hashCode).digest(bytes, { truncate: prefix.digestLength })
  return CID.create(prefix.version, prefix.codec, digest)
}
