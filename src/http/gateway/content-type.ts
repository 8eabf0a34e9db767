import { LRUCache } from 'lru-cache'
import mime from 'mime'
import { hashKey } from '../../common/content/keys.ts'
import type { FileEntry } from '../../dag/unixfs/entry.ts'
import { SNIFF_BYTES, SNIFFED_TYPES } from '../../defaults/gateway.ts'

const BINARY_TYPE = 'application/octet-stream'

/** A page says its own charset, which a header would overrule. */
function withCharset(type: string): string {
  return type.startsWith('text/') && type !== 'text/html' ? `${type}; charset=utf-8` : type
}

export function typeOfName(name: string | undefined): string | undefined {
  const type = name?.includes('.') ? mime.getType(name) : null
  return type ? withCharset(type) : undefined
}

// biome-ignore lint/suspicious/noControlCharactersInRegex: these are the bytes that the MIME Sniffing standard calls binary
const BINARY_BYTE = /[\x00-\x08\x0b\x0e-\x1a\x1c-\x1f]/
const HTML_START = /^<(!doctype html|html|head|script|iframe|h1|div|font|table|a|style|title|b|body|br|p)[\s>]/i

function typeOfText(text: string): string {
  const start = text.replace(/^\xef\xbb\xbf/, '').trimStart()
  const isXml = start.startsWith('<?xml')
  if (HTML_START.test(start)) return 'text/html'
  if (/^<(svg|\?xml|!)/i.test(start) && /<svg[\s>]/.test(start) && !/<html/i.test(start)) return 'image/svg+xml'
  if (isXml) return 'text/xml'
  if (start.startsWith('<!--')) return 'text/html'
  return /^(\[\s*)?\{\s*"[^"\n]*"\s*:/.test(start) ? 'application/json' : 'text/plain'
}

async function sniff(start: Buffer): Promise<string> {
  if (start.length === 0) return 'text/plain'
  const text = start.toString('latin1')
  if (!BINARY_BYTE.test(text) && !text.startsWith('%PDF-')) return withCharset(typeOfText(text))
  if (/^(\xff\xfe|\xfe\xff)/.test(text)) return `text/plain; charset=utf-16${text.startsWith('\xff') ? 'le' : 'be'}`
  const { fileTypeFromBuffer } = await import('file-type')
  return (await fileTypeFromBuffer(start).catch(() => undefined))?.mime ?? BINARY_TYPE
}

/** Guesses the types of files from their first bytes, and remembers them. */
export class Sniffer {
  readonly #types = new LRUCache<string, string>({ max: SNIFFED_TYPES })

  /** `readStart` may give less than a guess needs. Such a guess is not remembered. */
  async typeOf({ cid, size }: FileEntry, readStart: () => Promise<Buffer>): Promise<string> {
    const key = `${cid.code}${hashKey(cid)}`
    const known = this.#types.get(key)
    if (known) return known
    const start = await readStart()
    if (start.length === 0 && size > 0) return BINARY_TYPE
    const type = await sniff(start)
    if (start.length >= Math.min(size, SNIFF_BYTES)) this.#types.set(key, type)
    return type
  }
}
