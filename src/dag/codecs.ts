import * as dagCbor from '@ipld/dag-cbor'
import * as dagJson from '@ipld/dag-json'
import { decode as decodeJson } from 'cborg/json'
import { CID } from 'multiformats/cid'
import type { Block } from '../common/block.ts'
import { BarterError, messageOf } from '../common/errors.ts'
import { dagLimits } from '../defaults/dag.ts'
import { parseDagPb } from './dag-pb.ts'

export const codecCodes = {
  raw: 0x55,
  'dag-pb': 0x70,
  'dag-cbor': 0x71,
  'dag-json': 0x0129,
  cbor: 0x51,
  json: 0x0200,
  // These can be named and stored, but not read.
  'libp2p-key': 0x72,
  'git-raw': 0x78,
  'dag-jose': 0x85,
} as const

const decoders = new Map<number, (bytes: Uint8Array) => unknown>([
  [codecCodes.raw, (bytes) => bytes],
  [codecCodes['dag-pb'], (bytes) => parseDagPb(bytes, (link) => link)],
  [codecCodes['dag-cbor'], dagCbor.decode],
  [codecCodes['dag-json'], dagJson.decode],
  [codecCodes.cbor, dagCbor.decode],
  [codecCodes.json, (bytes) => decodeJson(bytes, { allowBigInt: true })],
])

/** Takes a name such as `dag-cbor`, or a number such as `0x71`. */
export function codecByName(name: string): number {
  if (Object.hasOwn(codecCodes, name)) return codecCodes[name as keyof typeof codecCodes]
  if (/^(0x[\da-f]{1,8}|\d{1,9})$/i.test(name)) return Number(name)
  throw new BarterError('bad-input', `unknown multicodec: ${JSON.stringify(name)}`)
}

export function codecName(code: number): string {
  return Object.entries(codecCodes).find(([, known]) => known === code)?.[0] ?? `0x${code.toString(16)}`
}

/** A block's content in the IPLD data model. Byte strings in it may share the block's memory. */
export function decodeBlock({ cid, bytes }: Block): unknown {
  return decodeValue(bytes, cid.code, cid)
}

/** `subject` names the bytes in an error. */
export function decodeValue(bytes: Uint8Array, codec: number, subject: CID | string): unknown {
  const decode = decoders.get(codec)
  if (!decode)
    throw new BarterError('bad-input', `cannot read ${subject}: the codec ${codecName(codec)} is not supported`)
  try {
    const value = decode(bytes)
    if (codec !== codecCodes['dag-pb']) checkNesting(value, 0)
    return value
  } catch (cause) {
    // Far past the limit, it is the decoder that runs out of stack.
    if (cause instanceof RangeError && /stack|nested/.test(cause.message)) {
      throw new BarterError('limit', `${subject} is nested deeper than ${dagLimits.nesting} levels`, { cause })
    }
    throw notValid(subject, codec, cause)
  }
}

export function notValid(subject: CID | string, codec: number, cause: unknown): BarterError {
  // The decoder speaks of CBOR also when it reads JSON, and takes a key without quotes for a fault of its own.
  const reason = messageOf(cause)
    .replace(/^CBOR decode error: |; this shouldn't happen$/g, '')
    .replace(/\s+/g, ' ')
  return new BarterError('bad-input', `${subject} is not valid ${codecName(codec)}: ${reason}`, { cause })
}

export function isJsonCodec(codec: number): boolean {
  return codec === codecCodes['dag-json'] || codec === codecCodes.json
}

/** Whether a decoded value is a list or a map. */
export function isContainer(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !(value instanceof Uint8Array) && !(value instanceof CID)
}

function checkNesting(value: unknown, depth: number): void {
  if (!isContainer(value)) return
  if (depth >= dagLimits.nesting) throw new RangeError('nested too deeply')
  for (const child of Object.values(value)) checkNesting(child, depth + 1)
}
