import { publicKeyFromProtobuf } from '@libp2p/crypto/keys'
import { Libp2pRecord } from '@libp2p/record'
import { reader } from 'protons-runtime'
import { BarterError } from '../../common/errors.ts'

/** The kinds of record that are accepted, by the first part of their key, such as `ipns`. */
export interface RecordRules {
  validators: Record<string, (key: Uint8Array, value: Uint8Array) => Promise<void>>
  /** Gives the index of the best value. */
  selectors: Record<string, (key: Uint8Array, values: Uint8Array[]) => number | Promise<number>>
}

async function checkPublicKey(key: Uint8Array, value: Uint8Array): Promise<void> {
  if (Buffer.compare(key.subarray('/pk/'.length), publicKeyFromProtobuf(value).toMultihash().bytes) !== 0) {
    throw new BarterError('bad-input', 'the public key is not that of the peer')
  }
}

export async function checkValue(rules: RecordRules | undefined, key: Uint8Array, value: Uint8Array): Promise<void> {
  const kind = /^\/(\w+)\//.exec(Buffer.from(key).toString('latin1'))?.[1] ?? ''
  const validators = new Map(Object.entries({ pk: checkPublicKey, ...rules?.validators }))
  const validate = validators.get(kind)
  if (!validate) throw new BarterError('bad-input', 'invalid record keytype')
  await validate(key, value)
}

/** The value in a record, if it is one for that key and valid. */
export async function valueIn(
  rules: RecordRules | undefined,
  key: Uint8Array,
  record: Uint8Array | undefined,
): Promise<Uint8Array | undefined> {
  try {
    const value = record && recordValue(record)
    if (value) await checkValue(rules, key, value)
    return value
  } catch {
    return undefined
  }
}

/** Kubo leaves out the time, without which `Libp2pRecord` reads nothing. */
function recordValue(record: Uint8Array): Uint8Array | undefined {
  for (const input = reader(record); input.pos < input.len; ) {
    const tag = input.uint32()
    if (tag === 0x12) return input.bytes()
    input.skipType(tag & 7)
  }
  return undefined
}

export function recordOf(key: Uint8Array, value: Uint8Array): Uint8Array {
  return new Libp2pRecord(key, value, new Date()).serialize()
}
