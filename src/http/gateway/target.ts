import { type ContentPath, parsePath, quote, withoutDots } from '../../common/content/ipfs-path.ts'
import { messageOf } from '../../common/errors.ts'
import { Refusal } from './refusal.ts'

/** What a request line asks for. */
export interface Target {
  /** The path's names, decoded, with `.`, `..` and empty ones resolved. */
  segments: string[]
  endsInSlash: boolean
  /** Whether the URL can stand as it is. If not, the client is sent to the resolved one. */
  isClean: boolean
  /** The host in a proxy's form of the request line, which overrules the Host header. */
  authority?: string
  /** The query as it came, with its `?`. */
  search: string
  query: URLSearchParams
}

function decode(path: string): string {
  try {
    return decodeURIComponent(path)
  } catch {
    throw new Refusal(400, `invalid path ${quote(path)}: it has a % that is not an escape of UTF-8`)
  }
}

export function parseTarget(url: string): Target {
  const [, authority, given, search = ''] = /^(?:https?:\/\/([^/?#]*))?([^?#]*)(\?[^#]*)?/i.exec(url) ?? []
  const path = given || '/'
  const segments = withoutDots(decode(path).split('/'))
  const endsInSlash = segments.length === 0 || path.endsWith('/')
  const written = withoutDots(path.split('/'))
  // Escaped dots and slashes are resolved in place, unless they lead to another root than the URL shows.
  const keepsRoot = decode(written.slice(0, 2).join('/')) === segments.slice(0, 2).join('/')
  const isClean = keepsRoot && path === ['', ...written, ...(endsInSlash ? [''] : [])].join('/')
  return { segments, endsInSlash, isClean, authority, search, query: new URLSearchParams(search) }
}

export function isRoutingApi({ segments }: Target): boolean {
  return segments[0] === 'routing' && segments[1] === 'v1'
}

/** Escapes all but the characters that are safe anywhere in a URL or a header's parameter. */
export function escapeName(name: string): string {
  return encodeURIComponent(name.toWellFormed()).replace(
    /[!'()*]/g,
    (mark) => `%${mark.charCodeAt(0).toString(16).toUpperCase()}`,
  )
}

/** Leaves the punctuation that has no meaning inside a path, as Kubo does. */
export function escapeSegment(name: string): string {
  return escapeName(name).replace(/%(24|26|2B|2C|3A|3B|3D|40)/g, (escaped) => decodeURIComponent(escaped))
}

/** Segments as the path of a URL; with none and no slash, it is empty. */
export function urlPath(
  { segments, endsInSlash }: Pick<Target, 'segments' | 'endsInSlash'>,
  escaped: (name: string) => string = escapeSegment,
): string {
  return segments.map((name) => `/${escaped(name)}`).join('') + (endsInSlash ? '/' : '')
}

export function contentPathOf(segments: string[]): ContentPath {
  const text = `/${segments.join('/')}`
  try {
    // A last slash keeps a line break at the end of a name, which in a typed path would be dropped.
    return parsePath(/[\r\n]$/.test(text) ? `${text}/` : text)
  } catch (error) {
    throw new Refusal(400, messageOf(error))
  }
}
