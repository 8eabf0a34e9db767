import { BarterError } from '../errors.ts'

export function isWebUrl(text: string): boolean {
  return /^https?:\/\//i.test(text)
}

/** The error does not repeat the text, in which a password could no longer be found. */
export function parseWebUrl(text: string): URL {
  const url = URL.parse(text)
  if (url && isWebUrl(url.href)) return url
  throw new BarterError('bad-input', 'not a valid http or https URL')
}

/** A URL as it may be printed or logged: without user and password, and without the values of its query. */
export function shownUrl(text: string): string {
  const url = URL.parse(text)
  if (!url) return '(a malformed URL)'
  const fields = url.search
    .slice(1)
    .split('&')
    .map((field) => `${field.slice(0, field.replace(/=+$/, '').indexOf('=') + 1)}***`)
  return `${url.protocol}//${url.host}${url.pathname}${url.search && `?${fields.join('&')}`}`
}

/** The name that a download gets: the last one in its path, or else its host. */
export function fileNameOf(url: URL): string {
  let path = url.pathname
  try {
    path = decodeURIComponent(path)
  } catch {
    // It is then a name with a percent sign in it.
  }
  return path.split('/').findLast((name) => !/^\.{0,2}$/.test(name)) ?? url.host
}
