import { CID } from 'multiformats/cid'
import { bufferOf } from '../common/content/block.ts'
import { sortedByName } from './links.ts'

// Documents are written to the byte as Kubo writes them, since a stored one's CID depends on that.

const otherEscapes: Record<string, string> = {
  '\\b': '\\u0008',
  '\\f': '\\u000c',
  '\u2028': '\\u2028',
  '\u2029': '\\u2029',
}

function stringText(text: string): string {
  return JSON.stringify(text.toWellFormed()).replace(/\\.|[\u2028\u2029]/g, (found) => otherEscapes[found] ?? found)
}

function scalarText(value: unknown): string {
  if (typeof value === 'string') return stringText(value)
  const isData = value === null || typeof value === 'boolean' || typeof value === 'bigint' || Number.isFinite(value)
  if (!isData) throw new Error(`it holds ${typeof value === 'number' ? value : typeof value}`)
  return Object.is(value, -0) ? '-0' : String(value)
}

function isPlain(value: object): boolean {
  return [Object.prototype, null].includes(Object.getPrototypeOf(value))
}

function entriesOf(map: object): [string, unknown][] {
  if (map instanceof Map) return [...map]
  if (isPlain(map)) return Object.entries(map)
  throw new Error(`it holds an object of the class ${map.constructor.name}`)
}

/** With no spaces, and keys in the order of their UTF-8 bytes. */
export function dagJsonText(value: unknown): string {
  if (typeof value !== 'object' || value === null) return scalarText(value)
  if (value instanceof Uint8Array) return `{"/":{"bytes":"${bufferOf(value).toString('base64').replace(/=+$/, '')}"}}`
  if (Array.isArray(value)) return `[${Array.from(value, dagJsonText).join(',')}]`
  // A program may have made its CIDs with another copy of the class.
  const cid = isPlain(value) || value instanceof Map ? null : CID.asCID(value)
  if (cid) return `{"/":"${cid}"}`
  const entries = sortedByName(entriesOf(value), ([key]) => key)
  return `{${entries.map(([key, item]) => `${stringText(key)}:${dagJsonText(item)}`).join(',')}}`
}

/** An item a line, indented by tabs, and keys in the order in which they come. */
export function plainJsonText(value: unknown, indent = ''): string {
  if (typeof value !== 'object' || value === null) return scalarText(value)
  if (value instanceof CID) throw new Error('it holds a link')
  if (value instanceof Uint8Array) throw new Error('it holds bytes')
  const inner = `${indent}\t`
  const [open, close] = Array.isArray(value) ? '[]' : '{}'
  const lines = Array.isArray(value)
    ? value.map((item) => plainJsonText(item, inner))
    : entriesOf(value).map(([key, item]) => `${stringText(key)}: ${plainJsonText(item, inner)}`)
  const body = lines.length === 0 ? '' : `\n${inner}${lines.join(`,\n${inner}`)}\n${indent}`
  return `${open}${body}${close}${indent === '' ? '\n' : ''}`
}
