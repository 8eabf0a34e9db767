import { base32 } from 'multiformats/bases/base32'
import { CID } from 'multiformats/cid'
import { type Multibase, requireMultibase } from '../../common/content/identifiers.ts'
import { quote } from '../../common/content/ipfs-path.ts'
import { BarterError, messageOf } from '../../common/errors.ts'
import { pacer } from '../../common/flow/pacer.ts'
import { printable } from '../../common/text/printable.ts'
import { codecCodes } from '../../dag/codecs.ts'
import { longestCidFormat } from '../../defaults/conversions.ts'
import { command } from '../framework/command.ts'
import { codeOfCodec, nameOfCodec, nameOfHash } from './names.ts'
import { obstacleToVersion0, readWritten, type Written } from './written.ts'

interface Formatted {
  CidStr: string
  Formatted: string
  ErrorMsg: string
}

/** What to change in each CID; the rest is kept. */
interface Conversion {
  version?: 0 | 1
  codec?: number
  base?: Multibase
}

const fields: Record<string, (written: Written) => string | number> = {
  '%': () => '%',
  b: ({ base }) => base.name,
  B: ({ base }) => base.prefix,
  v: ({ cid }) => `cidv${cid.version}`,
  V: ({ cid }) => cid.version,
  c: ({ cid }) => nameOfCodec(cid.code) ?? `Code(${cid.code})`,
  C: ({ cid }) => cid.code,
  h: ({ cid }) => nameOfHash(cid.multihash.code) ?? `hash?${cid.multihash.code}`,
  H: ({ cid }) => cid.multihash.code,
  L: ({ cid }) => cid.multihash.size,
  m: (written) => fill('%B%M', written),
  M: ({ cid, base }) => base.baseEncode(cid.multihash.bytes),
  d: (written) => fill('%B%D', written),
  D: ({ cid, base }) => base.baseEncode(cid.multihash.digest),
  s: (written) => fill(written.cid.version === 0 ? '%S' : '%B%S', written),
  S: ({ cid, base }) => base.baseEncode(cid.bytes),
  P: (written) => fill('%v-%c-%h-%L', written),
}

const specifiers = /%(.?)/gsu

function fill(format: string, written: Written): string {
  const filled: Record<string, string> = {}
  return format.replace(specifiers, (_, letter: string) => {
    filled[letter] ??= String(fields[letter]?.(written))
    return filled[letter]
  })
}

const refusal = (reason: string): BarterError => new BarterError('bad-input', reason)

function checkFormat(format: string): void {
  if (format.length > longestCidFormat) throw refusal(`a format string has at most ${longestCidFormat} characters`)
  if (!format.includes('%')) throw refusal(`invalid format string: ${quote(format)}`)
  for (const [specifier, letter = ''] of format.matchAll(specifiers)) {
    if (letter === '') throw refusal('premature end of format string')
    if (!(letter in fields)) throw refusal(`unrecognized specifier in format string: ${specifier}`)
  }
}

function conversionFor({ v, mc, b }: { v?: string; mc?: string; b?: string }): Conversion {
  const codec = mc ? codeOfCodec(mc) : undefined
  const base = b ? requireMultibase(b) : undefined
  if (!v) return { codec, base, version: base || codec !== undefined ? 1 : undefined }
  if (v === '1') return { codec, base, version: 1 }
  if (v !== '0') throw refusal(`invalid cid version: ${quote(v)}`)
  if (codec !== undefined && codec !== codecCodes['dag-pb']) {
    throw refusal('cannot convert to CIDv0 with any codec other than dag-pb')
  }
  if (base && base.name !== 'base58btc') {
    throw refusal('cannot convert to CIDv0 with any multibase other than the implicit base58btc')
  }
  return { codec, base: requireMultibase('base58btc'), version: 0 }
}

function convert({ cid, base }: Written, conversion: Conversion): Written {
  const { version = cid.version, codec = cid.code } = conversion
  const upgraded = CID.createV1(codec, cid.multihash)
  const obstacle = version === 0 ? obstacleToVersion0(upgraded) : undefined
  if (obstacle === 'codec') throw refusal("can't convert non-dag-pb nodes to cidv0")
  if (obstacle) throw refusal("can't convert to cidv0, which needs a whole sha2-256 digest")
  return { cid: version === 0 ? upgraded.toV0() : upgraded, base: conversion.base ?? base }
}

async function* formatAll(texts: string[], format: string, conversion: Conversion): AsyncGenerator<Formatted> {
  const pace = pacer()
  for (const CidStr of texts) {
    await pace()
    try {
      yield { CidStr, Formatted: fill(format, convert(readWritten(CidStr), conversion)), ErrorMsg: '' }
    } catch (error) {
      yield { CidStr, Formatted: '', ErrorMsg: messageOf(error) }
    }
  }
}

const shared = {
  arguments: [{ name: 'cid', help: 'A CID.', required: true, variadic: true, stdin: true }],
  runsIn: 'caller',
  text: ({ Formatted }: Formatted) => `${Formatted}\n`,
  failure: ({ CidStr, ErrorMsg }: Formatted) => (ErrorMsg ? `${printable(CidStr)}: ${ErrorMsg}` : undefined),
} as const

export const format = command({
  summary: 'Convert CIDs, or print parts of them.',
  description:
    'In the format, %s is the CID, %m its multihash and %d its digest; %S, %M and %D leave out the prefix of the base. ' +
    '%b, %v, %c and %h name the base, version, codec and hash function; %B, %V, %C and %H give their codes. ' +
    '%L is the length of the digest, %P is %v-%c-%h-%L, and %% is a percent sign.',
  options: {
    f: { type: 'string', default: '%s', help: 'The format.' },
    v: { type: 'string', help: 'Convert to this version: 0 or 1.' },
    mc: { type: 'string', help: 'Convert to this codec.' },
    b: { type: 'string', help: 'Write it in this multibase.' },
  },
  ...shared,
  output: 'values',
  async *run({ args, options }): AsyncGenerator<Formatted> {
    checkFormat(options.f)
    yield* formatAll(args, options.f, conversionFor(options))
  },
})

export const toBase32 = command({
  summary: 'Convert CIDs to version 1 in base32, which may stand in a host name.',
  ...shared,
  output: 'values',
  async *run({ args }): AsyncGenerator<Formatted> {
    yield* formatAll(args, '%s', { version: 1, base: base32 })
  },
})
