import { CID } from 'multiformats/cid'
import type { Message, ProtocolVersion } from '../bitswap/wire/message.ts'

/** Oldest first. */
export const PROTOCOL_VERSIONS = ['1.0.0', '1.1.0', '1.2.0', 'zstd', 'barter'] as const satisfies ProtocolVersion[]

const SHA2_256 = 0x12

export function sharedVersion(one: ProtocolVersion, other: ProtocolVersion): ProtocolVersion {
  return PROTOCOL_VERSIONS.indexOf(one) < PROTOCOL_VERSIONS.indexOf(other) ? one : other
}

/** What is left of a message after crossing the wire in this version. Messages are never really encoded. */
export function asReceived(message: Message, version: ProtocolVersion): Message {
  if (version === 'barter') return message
  if (message.wants.some((want) => want.subtree)) {
    return asReceived({ ...message, wants: message.wants.map((want) => ({ ...want, subtree: undefined })) }, version)
  }
  if (version === 'zstd' || (version === '1.2.0' && message.blocks.length === 0)) return message
  const blocks = message.blocks.map(({ cid, bytes }) => ({ cid: version === '1.0.0' ? asV0(cid) : cid, bytes }))
  if (version === '1.2.0') return { ...message, blocks }
  const wants = message.wants.map((want) => ({ ...want, type: 'block' as const, sendDontHave: false }))
  return { wants, full: message.full, blocks, presences: [], pendingBytes: 0 }
}

function asV0(cid: CID): CID {
  return cid.multihash.code === SHA2_256 ? CID.decode(cid.multihash.bytes) : cid
}
