import type { CID } from 'multiformats/cid'
import { dagLimits } from '../../defaults/dag.ts'
import { altLabelCharacters } from '../../defaults/identifiers.ts'
import { BarterError, messageOf } from '../errors.ts'
import { cidFromText } from './identifiers.ts'

/** Under `ipld`, the segments inside a dag-pb block name its fields instead of its links. */
export interface IpfsPath {
  namespace: 'ipfs' | 'ipld'
  root: CID
  segments: string[]
}

export interface IpnsPath {
  namespace: 'ipns'
  /** A key or a domain. */
  name: string
  /** The label of one of the name's further roots, as in `/ipns/NAME:photos`. */
  alt?: string
  segments: string[]
}

export type ContentPath = IpfsPath | IpnsPath

const namespaces = new Set(['ipfs', 'ipld', 'ipns'])
const quotedCharacters = 200

/** Text from a user or a peer as it may stand in a one-line message. */
export function quote(text: string): string {
  return JSON.stringify(text.length > quotedCharacters ? `${text.slice(0, quotedCharacters)}…` : text)
}

/** Reads a CID in any base: bare, as `/ipfs/CID`, as `ipfs://CID` or in a gateway URL. */
export function parseCid(text: string): CID {
  const path = parseAs('cid', text)
  if (path.namespace === 'ipns' || path.segments.length > 0) {
    throw new BarterError('bad-input', `invalid cid ${quote(text)}: this is a path, and only a CID will do here`)
  }
  return path.root
}

/** Reads `CID/a`, `/ipfs/CID/a`, `/ipns/NAME/a`, `ipfs://CID/a` or a gateway URL, with stray spaces around it. */
export function parsePath(text: string): ContentPath {
  return parseAs('path', text)
}

/** Reads a name with or without `/ipns/`, as `ipns://NAME` or in a gateway URL. */
export function parseNamePath(text: string): IpnsPath {
  const path = parsePath(/^\s*(\/|(ipns|ipfs|https?):)/i.test(text) ? text : `/ipns/${text}`)
  if (path.namespace !== 'ipns') throw new BarterError('bad-input', `${quote(text)} is not a name`)
  return path
}

export function formatPath(path: ContentPath): string {
  return ['', path.namespace, rootText(path), ...path.segments].join('/')
}

/** The CID or the name that a path starts from, with the label of a further root. */
export function rootText(path: ContentPath): string {
  if (path.namespace !== 'ipns') return path.root.toString()
  return path.alt === undefined ? path.name : `${path.name}:${path.alt}`
}

export function isAltLabel(text: string): boolean {
  return text.length <= altLabelCharacters && /^[\p{L}\p{N}][\p{L}\p{M}\p{N}._-]*$/u.test(text)
}

/** Reads the label of a further root. An accent is the same however it was typed. */
export function parseAltLabel(text: string): string {
  const label = text.normalize()
  if (isAltLabel(label)) return label
  const rule = `a letter or digit, then also . _ or -, and at most ${altLabelCharacters} in all`
  throw new BarterError('bad-input', `${quote(text)} cannot be the label of a root, which is ${rule}`)
}

/** The last name in a path, or else its root. */
export function lastName(path: ContentPath): string {
  return path.segments.at(-1) ?? (path.namespace === 'ipns' ? (path.alt ?? path.name) : path.root.toString())
}

function parseAs(what: 'cid' | 'path', text: string): ContentPath {
  if (text.length > dagLimits.pathCharacters) {
    throw new BarterError('limit', `invalid ${what}: longer than ${dagLimits.pathCharacters} characters`)
  }
  try {
    return pathFrom(split(text.trimStart()))
  } catch (cause) {
    throw new BarterError('bad-input', `invalid ${what} ${quote(text)}: ${messageOf(cause)}`, { cause })
  }
}

/** The namespace, the root and the names. A space at the end stays, since a file's name may end in one. */
function split(text: string): string[] {
  if (/^https?:\/\//i.test(text)) return splitGatewayUrl(new URL(text))
  const uri = /^(ipfs|ipns):(?:\/\/)?([^?#]*)/i.exec(text.trimEnd())
  if (uri) return [String(uri[1]).toLowerCase(), ...splitEscaped(String(uri[2]))]
  const parts = text.replace(/[\r\n]+$/, '').split('/')
  if (parts[0] === '') return parts.slice(1)
  return namespaces.has(parts[0] ?? '') ? parts : ['ipfs', ...parts]
}

function splitGatewayUrl(url: URL): string[] {
  const parts = splitEscaped(url.pathname).slice(1)
  const [label = '', namespace] = url.hostname.split('.')
  if (namespace === 'ipfs' && isCid(label)) return [namespace, label, ...parts]
  if (namespace === 'ipns') return [namespace, isCid(label) ? label : domainOfLabel(label), ...parts]
  if (!namespaces.has(parts[0] ?? '')) throw new Error('the URL holds no /ipfs/ or /ipns/ path')
  return parts
}

/** A subdomain gateway packs a domain into one label: `-` stands for a dot, `--` for a dash. */
export function domainOfLabel(label: string): string {
  return label.replace(/--?/g, (dashes) => (dashes === '-' ? '.' : '-'))
}

function splitEscaped(path: string): string[] {
  return decodeURIComponent(path).split('/')
}

function pathFrom([namespace = '', ...parts]: string[]): ContentPath {
  const [first = '', ...segments] = withoutDots(parts)
  const root = first.trim()
  if (root === '') throw new Error('path does not have enough components')
  if (segments.length > dagLimits.pathDepth) throw new Error(`deeper than ${dagLimits.pathDepth} names`)
  if (namespace === 'ipns') return { namespace, ...nameAndAlt(root), segments }
  if (namespace === 'ipfs' || namespace === 'ipld') return { namespace, root: decodeCid(root), segments }
  throw new Error(`unknown namespace ${quote(namespace)}`)
}

function nameAndAlt(root: string): Pick<IpnsPath, 'name' | 'alt'> {
  const colon = root.indexOf(':')
  return colon < 1 ? { name: root } : { name: root.slice(0, colon), alt: parseAltLabel(root.slice(colon + 1)) }
}

/** The names of a path, with `.`, `..` and empty ones resolved. */
export function withoutDots(parts: string[]): string[] {
  const kept: string[] = []
  for (const part of parts) {
    if (part === '..') kept.pop()
    else if (part !== '' && part !== '.') kept.push(part)
  }
  return kept
}

function decodeCid(text: string): CID {
  if (text.startsWith('qm')) throw new Error('a CID that starts with Qm is case-sensitive, and this one was lowercased')
  return cidFromText(text)
}

function isCid(text: string): boolean {
  try {
    decodeCid(text)
    return true
  } catch {
    return false
  }
}
