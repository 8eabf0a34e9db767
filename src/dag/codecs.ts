import * as dagCbor from '@ipld/dag-cbor'
import * as dagJson from '@ipld/dag-json'
import { decode as decodeJson } from 'cborg/json'
import { CID } from 'multiformats/cid'
import type { Block } from '../common/content/block.ts'
import { BarterError, messageOf } from '../common/errors.ts'
import { dagLimits, itemWeights } from '../defaults/dag.ts'
import { parseDagPb } from './dag-pb.ts'
import { scanCbor } from './scan/cbor.ts'
import { scanJson } from './scan/json.ts'
import type { Outline } from './scan/outline.ts'

export const codecCodes = {
  raw: 0x55,
  'dag-pb': 0x70,
  'dag-cbor': 0x71,
  'dag-json': 0x0129,
  cbor: 0x51,
  json: 0x0200,
  // Of these, only the links are read.
  'git-raw': 0x78,
  'dag-jose': 0x85,
  // This can only be named and stored.
  'libp2p-key': 0x72,
} as const

/** Decodes only what an outline has shown to be within the limits. */
function bounded(scan: (bytes: Uint8Array) => Outline, decode: (bytes: Uint8Array) => unknown): typeof decode {
  return (bytes) => {
    const { weight, depth } = scan(bytes)
    if (depth > dagLimits.nesting)
      throw new BarterError('limit', `it is nested deeper than ${dagLimits.nesting} levels`)
    if (weight > dagLimits.documentItems) throw tooManyItems()
    return decode(bytes)
  }
}

function tooManyItems(): BarterError {
  return new BarterError(
    'limit',
    `it has more than ${dagLimits.documentItems} items, with each string, list, map and link counted as several`,
  )
}

function decodePb(bytes: Uint8Array): unknown {
  const { link, bytes: hash, container } = itemWeights
  let weight = 0
  return parseDagPb(bytes, (each) => {
    weight += link + hash + container
    if (weight > dagLimits.documentItems) throw tooManyItems()
    return { ...each, Hash: CID.decode(each.Hash) }
  })
}

const decoders = new Map<number, (bytes: Uint8Array) => unknown>([
  [codecCodes.raw, (bytes) => bytes],
  [codecCodes['dag-pb'], decodePb],
  [codecCodes['dag-cbor'], bounded(scanCbor, dagCbor.decode)],
  [codecCodes['dag-json'], bounded((bytes) => scanJson(bytes, true), dagJson.decode)],
  [codecCodes.cbor, bounded(scanCbor, dagCbor.decode)],
  [
    codecCodes.json,
    bounded(
      (bytes) => scanJson(bytes, false),
      (bytes) => decodeJson(bytes, { allowBigInt: true }),
    ),
  ],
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
  if (!decode) throw notSupported(subject, codec)
  try {
    return decode(bytes)
  } catch (cause) {
    throw notValid(subject, codec, cause)
  }
}

export function notSupported(subject: CID | string, codec: number): BarterError {
  return new BarterError('bad-input', `cannot read ${subject}: the codec ${codecName(codec)} is not supported`)
}

export function notValid(subject: CID | string, codec: number, cause: unknown): BarterError {
  if (cause instanceof BarterError && cause.kind === 'limit') {
    return new BarterError('limit', `cannot read ${subject}: ${cause.message}`, { cause })
  }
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
