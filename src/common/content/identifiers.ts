// The one door to the base-N codecs for what comes from outside. Each function checks the length before it decodes.
import { bases } from 'multiformats/basics'
import { CID } from 'multiformats/cid'
import { identifierLimits } from '../../defaults/identifiers.ts'
import { BarterError } from '../errors.ts'
import { didYouMean } from '../text/nearest.ts'

export type Multibase = (typeof bases)[keyof typeof bases]

/** All multibases but `identity`, which is not text. */
export const multibases: readonly Multibase[] = Object.values(bases).filter(({ name }) => name !== 'identity')

/** Those that are not a power of two. */
export const slowBases: readonly Multibase[] = multibases.filter(({ name }) => /^base(10|36|58)/.test(name))

const basesByPrefix = new Map(multibases.map((base) => [base.prefix.codePointAt(0), base]))

/** Takes a name such as `base36`, or a prefix such as `k`. */
export function multibaseNamed(nameOrPrefix: string | undefined): Multibase | undefined {
  return multibases.find(({ name, prefix }) => name === nameOrPrefix || prefix === nameOrPrefix)
}

export function requireMultibase(nameOrPrefix: string): Multibase {
  const base = multibaseNamed(nameOrPrefix)
  if (base) return base
  const hint = didYouMean(
    nameOrPrefix,
    multibases.map(({ name }) => name),
  )
  throw new BarterError('bad-input', `unsupported multibase encoding: ${nameOrPrefix}${hint}`)
}

export function checkLength(what: string, length: number, most: number, unit: 'bytes' | 'characters'): void {
  if (length > most) throw new BarterError('limit', `too long for ${what}, which has at most ${most} ${unit}`)
}

/** Reads a bare CID in any base. */
export function cidFromText(text: string): CID {
  const { cidBytes, cidCharacters } = identifierLimits
  const base = basesByPrefix.get(text.codePointAt(0))
  const mostCharacters = base && !slowBases.includes(base) ? 8 * cidBytes + 1 : cidCharacters
  checkLength('a CID', text.length, mostCharacters, 'characters')
  const cid = asCid(() => CID.parse(text, base?.decoder))
  checkLength('a CID', cid.bytes.length, cidBytes, 'bytes')
  return cid
}

/** Reads a CID that is short enough to be written in any base. It shares the memory of `bytes`. */
export function cidFromBytes(bytes: Uint8Array): CID {
  checkLength('a CID', bytes.length, identifierLimits.cidBytes, 'bytes')
  return asCid(() => CID.decode(bytes))
}

/** The same for a CID that other bytes follow. */
export function cidAtStart(bytes: Uint8Array): CID {
  return cidFromBytes(bytes.subarray(0, asCid(() => CID.inspectBytes(bytes)).size))
}

function asCid<Result>(read: () => Result): Result {
  try {
    return read()
  } catch (cause) {
    throw new BarterError('bad-input', 'not a valid CID', { cause })
  }
}

/** Reads a multihash in base58 without a prefix, as peer ids are written. */
export function multihashBytesFromText(text: string): Uint8Array {
  checkLength('a multihash', text.length, identifierLimits.cidCharacters, 'characters')
  return decodeMultibase(`${bases.base58btc.prefix}${text}`)
}

/** Reads any data in the base that its prefix names. */
export function decodeMultibase(text: string): Uint8Array {
  const base = basesByPrefix.get(text.codePointAt(0))
  if (!base) throw new BarterError('bad-input', 'it does not begin with the prefix of a multibase')
  if (slowBases.includes(base)) checkLength(base.name, text.length, identifierLimits.slowBaseLength, 'characters')
  try {
    return base.baseDecode(text.slice(base.prefix.length))
  } catch (cause) {
    throw new BarterError('bad-input', `not valid ${base.name}`, { cause })
  }
}

export function encodeMultibase(base: Multibase, bytes: Uint8Array): string {
  if (slowBases.includes(base)) checkLength(base.name, bytes.length, identifierLimits.slowBaseLength, 'bytes')
  return base.prefix + base.baseEncode(bytes)
}
