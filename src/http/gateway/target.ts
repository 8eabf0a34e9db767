import { type ContentPath, parsePath, quote, withoutDots } from '../../common/content/ipfs-path.ts'
import { messageOf } from '../../common/errors.ts'
import { Refusal } from './refusal.ts'

/** What a request line asks for. */
export interface Target {
  /** The path's names, decoded, with `.`, `..` and empty ones resolved. */
  segments: string[]
  endsInSlash: boolean
  /** Whether that took no resolving. */
  isClean: boolean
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
  // A proxy's form of the request line names the host too.
  const [, path = '', search = ''] = /^(?:https?:\/\/[^/?]*)?([^?#]*)(\?[^#]*)?/i.exec(url) ?? []
  const decoded = decode(path)
  const segments = withoutDots(decoded.split('/'))
  const endsInSlash = segments.length === 0 || decoded.endsWith('/')
  const isClean = decoded === ['', ...segments, ...(endsInSlash ? [''] : [])].join('/')
  return { segments, endsInSlash, isClean, search, query: new URLSearchParams(search) }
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

/** Segments as the path of a URL; with none and no slash, it is empty. */
export function urlPath({ segments, endsInSlash }: Pick<Target, 'segments' | 'endsInSlash'>): string {
  return segments.map((name) => `/${escapeName(name)}`).join('') + (endsInSlash ? '/' : '')
}

export function contentPathOf(segments: string[]): ContentPath {
  try {
    // The last slash keeps a line break at the end of a name, which in a typed path would be dropped.
    return parsePath(`/${segments.join('/')}/`)
  } catch (error) {
    throw new Refusal(400, messageOf(error))
  }
}
