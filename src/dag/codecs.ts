import * as dagCbor from '@ipld/dag-cbor'
import * as dagJson from '@ipld/dag-json'
import * as dagPb from '@ipld/dag-pb'
import { CID } from 'multiformats/cid'
import type { Block } from '../common/block.ts'
import { BarterError, messageOf } from '../common/errors.ts'
import { dagLimits } from '../defaults/dag.ts'

export const codecCodes = {
  raw: 0x55,
  'dag-pb': 0x70,
  'dag-cbor': 0x71,
  'dag-json': 0x0129,
  cbor: 0x51,
  json: 0x0200,
} as const

const decoders = new Map<number, (bytes: Uint8Array) => unknown>([
  [codecCodes.raw, (bytes) => bytes],
  [codecCodes['dag-pb'], dagPb.decode],
  [codecCodes['dag-cbor'], dagCbor.decode],
  [codecCodes['dag-json'], dagJson.decode],
  [codecCodes.cbor, dagCbor.decode],
  [codecCodes.json, (bytes) => JSON.parse(new TextDecoder().decode(bytes))],
])

export function codecName(code: number): string {
  return Object.entries(codecCodes).find(([, known]) => known === code)?.[0] ?? `0x${code.toString(16)}`
}

/** A block's content in the IPLD data model. Byte strings in it may share the block's memory. */
export function decodeBlock({ cid, bytes }: Block): unknown {
  const decode = decoders.get(cid.code)
  if (!decode)
    throw new BarterError('bad-input', `cannot read ${cid}: its codec ${codecName(cid.code)} is not supported`)
  try {
    const value = decode(bytes)
    if (cid.code !== codecCodes['dag-pb']) checkNesting(value, 0)
    return value
  } catch (cause) {
    if (cause instanceof RangeError) {
      throw new BarterError('limit', `block ${cid} is nested deeper than ${dagLimits.nesting} levels`, { cause })
    }
    throw new BarterError('bad-input', `block ${cid} is not valid ${codecName(cid.code)}: ${messageOf(cause)}`, {
      cause,
    })
  }
}

export function decodeDagPb(block: Block): dagPb.PBNode {
  return decodeBlock(block) as dagPb.PBNode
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
