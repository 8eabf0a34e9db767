import { decode as decodeMultihash } from 'multiformats/hashes/digest'
import type { MultihashDigest } from 'multiformats/hashes/interface'
import { assertUsableHash, IDENTITY_CODE } from '../../common/content/hashing.ts'
import { cidFromText, multihashBytesFromText } from '../../common/content/identifiers.ts'
import { quote } from '../../common/content/ipfs-path.ts'
import { type Root, rootOfName } from './subject.ts'

export type Pattern =
  /** With no root, it matches the path under every root. */
  | { kind: 'path'; root: Root | undefined; path: string; isPrefix: boolean }
  | { kind: 'legacy'; digest: string }
  | { kind: 'modern'; multihash: MultihashDigest }

export interface Rule {
  allows: boolean
  patterns: Pattern[]
  /** What is amiss with a rule that applies all the same. */
  doubt?: string
}

function doubleHash(text: string): Pattern {
  // No multihash of a known function is also 64 hex digits, so the two forms cannot be mistaken for each other.
  if (/^[\da-f]{64}$/i.test(text)) return { kind: 'legacy', digest: text.toLowerCase() }
  let multihash: MultihashDigest
  try {
    multihash = decodeMultihash(multihashBytesFromText(text))
  } catch {
    throw new Error('a double hash is a multihash in base58, or 64 hex digits')
  }
  if (multihash.code === IDENTITY_CODE) throw new Error('identity is not a hash')
  assertUsableHash(multihash.code, multihash.size)
  return { kind: 'modern', multihash }
}

function rootOf(namespace: string, text: string): Root {
  if (namespace.toLowerCase() !== 'ipns') return { namespace: 'ipfs', cid: cidFromText(text) }
  const root = rootOfName(text)
  if ('domain' in root && !/^[\w-]+(\.[\w-]+)+$/.test(root.domain)) throw new Error('not an IPNS key or a domain')
  return root
}

function unescaped(path: string): string {
  try {
    return decodeURIComponent(path)
  } catch {
    throw new Error('it has a % that is not an escape of UTF-8; write % itself as %25')
  }
}

function pathPatterns(text: string, allows: boolean): Pattern[] {
  const isPrefix = text.endsWith('*')
  const body = isPrefix ? text.slice(0, -1) : text
  const [start = '', namespace, name = ''] = /^\/(ipfs|ipld|ipns)\/([^/]*)/i.exec(body) ?? []
  const root = namespace === undefined ? undefined : rootOf(namespace, name)
  const written = body.slice(start.length)
  // The format takes + for itself and Kubo for a space, so what is denied by either reading is denied.
  const readings = !allows && written.includes('+') ? [written, written.replaceAll('+', ' ')] : [written]
  return readings.map((reading) => {
    const path = unescaped(reading).split('/').filter(Boolean).join('/')
    if (root === undefined && path === '') throw new Error('it names no root and no path')
    return { kind: 'path', root, path, isPrefix }
  })
}

/** Hints are `key:value`, or in Kubo `key=value`. The format gives none a meaning, so they are passed over. */
function strayWord(words: string[]): string | undefined {
  const stray = words.find((word) => word.startsWith('#') || !/[:=]/.test(word))
  return stray?.startsWith('#') ? undefined : stray
}

/** Reads one line of the compact denylist format. Gives nothing for a comment or an empty line. */
export function parseRule(line: string): Rule | undefined {
  // Lists that were joined with `cat` have byte order marks in the middle, which `trim` takes too.
  const [item = '', ...rest] = line.trim().split(/\s+/)
  if (item === '' || item.startsWith('#')) return undefined
  if (item.includes('\ufffd')) throw new Error('it is not UTF-8; save the file as UTF-8')
  // Earlier drafts of the format, which Kubo still reads, wrote + and - for !.
  const allows = /^[!+-]/.test(item)
  const text = allows ? item.slice(1) : item
  if (!text.startsWith('/')) throw new Error('a rule begins with /ipfs/, /ipns/ or //')
  const patterns = text.startsWith('//') ? [doubleHash(text.slice(2))] : pathPatterns(text, allows)
  const stray = strayWord(rest)
  const doubt = stray && `the rule ends before ${quote(stray)}; write one rule a line, and a space in a path as %20`
  return { allows, patterns, doubt }
}
