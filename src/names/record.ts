import { publicKeyToProtobuf } from '@libp2p/crypto/keys'
import type { PrivateKey } from '@libp2p/interface'
import { createIPNSRecord, multihashToIPNSRoutingKey, unmarshalIPNSRecord } from 'ipns'
import { ipnsSelector } from 'ipns/selector'
import { ipnsValidator, validate } from 'ipns/validator'
import { BarterError, messageOf } from '../common/errors.ts'
import { ecdsaPublicKeyFromProtobuf } from '../config/ecdsa-key.ts'
import { nameDefaults } from '../defaults/names.ts'
import { type Alts, altsIn, withAlts } from './alts.ts'
import { encodeRecord } from './encode-record.ts'

const NANOSECONDS_PER_MS = 1e6
const SIGNATURE_PREFIX = Buffer.from('ipns-signature:')

/** A signed IPNS record, with its fields read out. */
export interface NameRecord {
  bytes: Uint8Array
  value: string
  alts: Alts
  sequence: bigint
  /** When it expires, as the record writes it. */
  validity: string
  expiresAt: number
  ttlMs: number
  /** Whether it also has the fields and signature of the first version of IPNS. */
  v1Compatible: boolean
}

export type RecordFields = Pick<NameRecord, 'value' | 'sequence' | 'ttlMs' | 'v1Compatible'> & {
  lifetimeMs: number
  alts?: Alts
}

function checkSize(bytes: Uint8Array): void {
  if (bytes.length > nameDefaults.recordBytes) {
    throw new BarterError('limit', `an IPNS record is at most ${nameDefaults.recordBytes} bytes`)
  }
}

/** Reads a record without checking its signature or age. */
export function decodeRecord(bytes: Uint8Array): NameRecord {
  checkSize(bytes)
  try {
    const record = unmarshalIPNSRecord(bytes)
    const { value, sequence, validity } = record
    const expiresAt = Date.parse(validity)
    const ttlMs = Number(record.ttl ?? 0) / NANOSECONDS_PER_MS
    if (typeof sequence !== 'bigint' || Number.isNaN(expiresAt) || !(ttlMs >= 0))
      throw new Error('a field is unreadable')
    const alts = altsIn(record.data)
    return { bytes, value, alts, sequence, validity, expiresAt, ttlMs, v1Compatible: 'signatureV1' in record }
  } catch (cause) {
    throw new BarterError('bad-input', `record is malformed: ${messageOf(cause)}`, { cause })
  }
}

async function checkSignature(routingKey: Uint8Array, bytes: Uint8Array): Promise<void> {
  const { pubKey } = unmarshalIPNSRecord(bytes)
  const ecdsaKey = pubKey && ecdsaPublicKeyFromProtobuf(pubKey)
  if (!ecdsaKey) return ipnsValidator(routingKey, bytes)
  if (Buffer.compare(multihashToIPNSRoutingKey(ecdsaKey.toMultihash()), routingKey) !== 0) {
    throw new Error("the record's key is not that of the name")
  }
  await validate(ecdsaKey, bytes)
}

/** Reads a record, refusing one that has expired or was not signed by the key that it is filed under. */
export async function verifyRecord(routingKey: Uint8Array, bytes: Uint8Array): Promise<NameRecord> {
  const record = decodeRecord(bytes)
  try {
    await checkSignature(routingKey, bytes)
  } catch (cause) {
    const expired = (cause as Error).name === 'RecordExpiredError'
    throw new BarterError('bad-input', expired ? 'record is expired' : 'signature verification failed', { cause })
  }
  return record
}

export async function signRecord(key: PrivateKey, fields: RecordFields): Promise<NameRecord> {
  const { value, alts, sequence, lifetimeMs, ttlMs, v1Compatible } = fields
  const ttlNs = BigInt(Math.round(ttlMs * NANOSECONDS_PER_MS))
  const record = await createIPNSRecord(key, value, sequence, Math.ceil(lifetimeMs), { ttlNs, v1Compatible })
  // Its name is only a hash of the key, as with RSA, for which the library does this itself.
  if (key.type === 'ECDSA') record.pubKey = publicKeyToProtobuf(key.publicKey)
  if (alts?.size) {
    record.data = withAlts(record.data, alts)
    record.signatureV2 = await key.sign(Buffer.concat([SIGNATURE_PREFIX, record.data]))
  }
  const bytes = encodeRecord(record)
  if (bytes.length > nameDefaults.recordBytes) {
    const advice = alts?.size ? ": remove a root with 'name alt rm', or put several into one folder" : ''
    const sizes = `would take ${bytes.length} bytes, and an IPNS record is at most ${nameDefaults.recordBytes}`
    throw new BarterError('limit', `the name's record ${sizes}${advice}`)
  }
  return decodeRecord(bytes)
}

export function isExpired(record: NameRecord): boolean {
  return record.expiresAt <= Date.now()
}

export function isNewer(record: NameRecord, than: NameRecord): boolean {
  return record.sequence === than.sequence ? record.expiresAt > than.expiresAt : record.sequence > than.sequence
}

/** How the DHT judges the records that it holds and passes on. */
export const dhtRecordRules = {
  validators: {
    ipns: async (key: Uint8Array, bytes: Uint8Array): Promise<void> => void (await verifyRecord(key, bytes)),
  },
  selectors: { ipns: ipnsSelector },
}
