import type { IPNSRecord } from 'ipns'
import { writer } from 'protons-runtime'
import { writeUint64 } from '../common/content/uint64.ts'

const tags = {
  value: 0x0a,
  signatureV1: 0x12,
  validityType: 0x18,
  validity: 0x22,
  sequence: 0x28,
  ttl: 0x30,
  publicKey: 0x3a,
  signatureV2: 0x42,
  data: 0x4a,
} as const
const END_OF_LIFE = 0

/** The `ipns` package's own encoder garbles a TTL of 2.2 to 4.3 seconds, and sequence numbers from 2^31 to 2^32. */
export function encodeRecord(record: IPNSRecord): Uint8Array {
  const out = writer()
  const writeBytes = (tag: number, bytes: Uint8Array): void =>
    void out.uint32(tag).bytes(bytes as Uint8Array<ArrayBuffer>)
  if ('signatureV1' in record) {
    out.uint32(tags.value).string(record.value)
    writeBytes(tags.signatureV1, record.signatureV1)
    out.uint32(tags.validityType).uint32(END_OF_LIFE).uint32(tags.validity).string(record.validity)
    writeUint64(out.uint32(tags.sequence), record.sequence)
    if (record.ttl !== undefined) writeUint64(out.uint32(tags.ttl), record.ttl)
  }
  if (record.pubKey) writeBytes(tags.publicKey, record.pubKey)
  writeBytes(tags.signatureV2, record.signatureV2)
  writeBytes(tags.data, record.data)
  // The writer's buffer may be part of a pool.
  return Uint8Array.from(out.finish())
}
