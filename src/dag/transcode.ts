import * as dagCbor from '@ipld/dag-cbor'
import * as dagPb from '@ipld/dag-pb'
import * as cbor from 'cborg'
import * as json from 'cborg/json'
import { CID } from 'multiformats/cid'
import { type Block, bufferOf } from '../common/content/block.ts'
import { BarterError, messageOf } from '../common/errors.ts'
import { codecCodes, codecName, decodeBlock, decodeValue, isContainer, isJsonCodec, notValid } from './codecs.ts'
import { dagJsonText, plainJsonText } from './json-text.ts'
import { sortedByName } from './links.ts'
import { childOf } from './resolve.ts'

/** A float such as 1.0, which as a number would be taken for an integer and so get another CID. */
class WholeFloat {
  readonly value: number
  constructor(value: number) {
    this.value = value
  }
}

const cborOptions: cbor.EncodeOptions = {
  ...dagCbor.encodeOptions,
  typeEncoders: {
    ...dagCbor.encodeOptions.typeEncoders,
    Object: (value) =>
      value instanceof WholeFloat
        ? [new cbor.Token(cbor.Type.float, value.value)]
        : dagCbor.encodeOptions.typeEncoders.Object(value),
  },
}

const encoders = new Map<number, (value: unknown) => Uint8Array>([
  [codecCodes.raw, encodeRaw],
  [codecCodes['dag-pb'], encodeDagPb],
  [codecCodes['dag-cbor'], (value) => cbor.encode(value, cborOptions)],
  [codecCodes['dag-json'], (value) => Buffer.from(dagJsonText(value))],
  [codecCodes.cbor, (value) => cbor.encode(withoutLinks(value), { ...cborOptions, mapSorter: () => 0 })],
  [codecCodes.json, (value) => Buffer.from(plainJsonText(value))],
])

/** Reads a user's document in one codec and writes it in another. */
export function transcode(input: Uint8Array, from: number, to: number): Uint8Array {
  const bytes = isJsonCodec(from) ? withoutTrailingCommas(input) : input
  const value = decodeValue(bytes, from, 'the input')
  if (isJsonCodec(from)) checkJson(bytes, from)
  return encodeValue(asWritten(value, exactly(bytes, from, to), to), to)
}

/** Writes a block, or the value at a path inside it, in a codec. */
export function transcodeBlock(block: Block, inside: readonly string[], to: number): Uint8Array {
  const value = inside.reduce(childOf, decodeBlock(block))
  const exact = inside.reduce(exactChild, exactly(block.bytes, block.cid.code, to))
  return encodeValue(asWritten(value, exact, to), to)
}

/** Kubo takes a comma after the last item of a list or map. Each becomes a space, so errors still name the right place. */
function withoutTrailingCommas(json: Uint8Array): Uint8Array {
  const bytes = Buffer.from(json)
  let [inString, last, commaAt] = [false, '', -1]
  for (let at = 0; at < bytes.length; at++) {
    const character = String.fromCharCode(bytes[at] as number)
    if (inString && character === '\\') at++
    if (character === '"') inString = !inString
    if (inString || ' \t\r\n'.includes(character)) continue
    if (last === ',' && commaAt >= 0 && ']}'.includes(character)) bytes.write(' ', commaAt)
    commaAt = character === ',' && !'[{,:'.includes(last) ? at : -1
    last = character
  }
  return bytes
}

/** The decoder lets some slips pass, such as the number `1e`. */
function checkJson(bytes: Uint8Array, codec: number): void {
  try {
    JSON.parse(bufferOf(bytes).toString())
  } catch (cause) {
    throw notValid('the input', codec, cause)
  }
}

export function encodeValue(value: unknown, codec: number): Uint8Array {
  const encode = encoders.get(codec)
  if (!encode) throw new BarterError('bad-input', `the codec ${codecName(codec)} is not supported`)
  try {
    return encode(value)
  } catch (cause) {
    throw new BarterError('bad-input', `cannot write this as ${codecName(codec)}: ${messageOf(cause)}`, { cause })
  }
}

function encodeRaw(value: unknown): Uint8Array {
  if (value instanceof Uint8Array) return value
  throw new Error('it is not a string of bytes')
}

function encodeDagPb(value: unknown): Uint8Array {
  const node = value as dagPb.PBNode
  if (!Array.isArray(node?.Links)) throw new Error('it has no list of Links')
  return dagPb.encode({ ...node, Links: sortedByName(node.Links, (link) => link.Name ?? '') })
}

function withoutLinks(value: unknown): unknown {
  if (value instanceof CID) throw new Error('it holds a link')
  if (isContainer(value))
    for (const child of value instanceof Map ? value.values() : Object.values(value)) withoutLinks(child)
  return value
}

/**
 * The same bytes decoded once more, if the target codec shows what plain values lose: that a whole number is a float,
 * and the order of keys, since an object puts those that look like numbers first.
 */
function exactly(bytes: Uint8Array, from: number, to: number): unknown {
  if (to !== codecCodes['dag-cbor'] && to !== codecCodes.cbor && to !== codecCodes.json) return undefined
  if (isJsonCodec(from)) {
    return json.decode(bytes, { useMaps: true, tokenizer: marking(new json.Tokenizer(bytes, { allowBigInt: true })) })
  }
  if (from === codecCodes['dag-cbor'] || from === codecCodes.cbor) {
    const options = { ...dagCbor.decodeOptions, useMaps: true }
    return cbor.decode(bytes, { ...options, tokenizer: marking(new cbor.Tokenizer(bytes, options)) })
  }
  return undefined
}

function exactChild(exact: unknown, segment: string): unknown {
  return exact instanceof Map ? exact.get(segment) : childOf(exact, segment)
}

type Tokenizer = NonNullable<cbor.DecodeOptions['tokenizer']>

function marking(tokens: Tokenizer): Tokenizer {
  return {
    done: () => tokens.done(),
    pos: () => tokens.pos(),
    next() {
      const token = tokens.next()
      const isWholeFloat = cbor.Type.equals(token.type, cbor.Type.float) && Number.isInteger(token.value)
      return isWholeFloat ? new cbor.Token(token.type, new WholeFloat(token.value)) : token
    },
  }
}

/** A value with what its exact decoding adds. Only the value knows the links and bytes of dag-json. */
function asWritten(value: unknown, exact: unknown, to: number): unknown {
  if (exact instanceof WholeFloat) return to === codecCodes.json ? exact.value : exact
  if (Array.isArray(value) && Array.isArray(exact)) return value.map((item, index) => asWritten(item, exact[index], to))
  if (!isContainer(value) || !(exact instanceof Map)) return value
  return new Map(exact.entries().map(([key, item]) => [key, asWritten(value[key], item, to)]))
}
