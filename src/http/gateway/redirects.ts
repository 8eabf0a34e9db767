import { quote } from '../../common/content/ipfs-path.ts'
import { Refusal } from './refusal.ts'
import { escapeName, escapeSegment, type Target } from './target.ts'

/** One line of a `_redirects` file. */
export interface Rule {
  /** Names to match: `:name` takes any one, and a last one that ends in `*` takes the rest. */
  from: string[]
  to: string
  status: number
}

const REDIRECTS = [301, 302, 303, 307, 308]
const STATUSES = [200, ...REDIRECTS, 404, 410, 451]

export function isRedirect(status: number): boolean {
  return REDIRECTS.includes(status)
}

/** A name in a rule may be written escaped, as it must be to hold a space. */
function unescaped(name: string): string {
  try {
    return decodeURIComponent(name)
  } catch {
    return name
  }
}

function parseRule([from = '', to = '', statusText = '301', ...extra]: string[]): Rule | string {
  if (to === '' || extra.length > 0) return 'expected FROM TO [STATUS]'
  if (!from.startsWith('/')) return `${quote(from)} must begin with /`
  if (from.slice(0, -1).includes('*')) return `${quote(from)} may have * only at its end`
  const names = from.split('/').filter(Boolean)
  const placeholders = names.filter((name) => name.startsWith(':'))
  if (new Set(placeholders).size < placeholders.length) return `${quote(from)} has a placeholder twice`
  if (!/^(\/|(https?|ipfs|ipns):\/\/)/i.test(to))
    return `${quote(to)} must be a path or an http, https, ipfs or ipns URL`
  if (statusText.endsWith('!'))
    return `the status ${quote(statusText)} is forced, and forced redirects (or "shadowing") are not supported`
  const status = STATUSES.find((known) => String(known) === statusText)
  if (status === undefined) return `the status ${quote(statusText)} is not one of ${STATUSES.join(', ')}`
  if (!isRedirect(status) && !to.startsWith('/')) return `status ${status} needs a path in this site, not ${quote(to)}`
  return { from: names.map(unescaped), to, status }
}

export function parseRedirects(text: string): Rule[] {
  return text.split(/\r\n?|\n/).flatMap((line, index) => {
    const trimmed = line.trim()
    if (trimmed === '' || trimmed.startsWith('#')) return []
    const rule = parseRule(trimmed.split(/\s+/))
    if (typeof rule === 'string') throw new Refusal(500, `could not parse _redirects: line ${index + 1}: ${rule}`)
    return rule
  })
}

/** The placeholders' values, if the path matches. */
function match(from: string[], { segments, endsInSlash }: Target): Map<string, string> | undefined {
  const values = new Map<string, string>()
  for (const [index, pattern] of from.entries()) {
    const name = segments[index]
    if (pattern.endsWith('*') && index === from.length - 1) {
      const rest = segments.slice(index).join('/')
      const prefix = pattern.slice(0, -1)
      if (!rest.startsWith(prefix) || (rest === '' && !endsInSlash)) return undefined
      const splat = rest.slice(prefix.length).split('/').filter(Boolean).join('/')
      return values.set('splat', splat !== '' && endsInSlash ? `${splat}/` : splat)
    }
    if (name === undefined) return undefined
    if (pattern.startsWith(':')) values.set(pattern.slice(1), name)
    else if (pattern !== name) return undefined
  }
  return segments.length === from.length ? values : undefined
}

/** Where the first rule that matches leads, as ASCII that is fit for a header. The request's query wins over the rule's. */
export function applyRedirects(rules: Rule[], target: Target): { to: string; status: number } | undefined {
  for (const { from, to, status } of rules) {
    const values = match(from, target)
    if (!values) continue
    const pathEnd = to.search(/\?|$/)
    const filled = to
      .replace(/:(\w+)/g, (placeholder, name, at) => {
        // In a query, & + and = have a meaning, and in a host name so have @ and :.
        const isInPath = at < pathEnd && /^(\w+:\/\/[^/]+)?\/(?!\/)/.test(to.slice(0, at))
        return (
          values
            .get(name)
            ?.split('/')
            .map(isInPath ? escapeSegment : escapeName)
            .join('/') ?? placeholder
        )
      })
      .replace(/[^!-~]+|\\/g, escapeName)
    const [, path = '', ownQuery = '', fragment = ''] = /^([^?#]*)(?:\?([^#]*))?(#.*)?$/.exec(filled) ?? []
    const kept = [...new URLSearchParams(ownQuery)].filter(([name]) => !target.query.has(name))
    const query = String(new URLSearchParams([...kept, ...target.query]))
    // An empty splat must not turn a path into the name of another host.
    const location = to.startsWith('//') ? path : path.replace(/^\/+/, '/')
    return { to: location + (query && `?${query}`) + fragment, status }
  }
  return undefined
}
