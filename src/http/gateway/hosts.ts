import type { IncomingHttpHeaders } from 'node:http'
import { isIP } from 'node:net'
import { type ContentPath, quote, rootText } from '../../common/content/ipfs-path.ts'
import type { Config } from '../../config/schema.ts'
import { keyOf, labelOf, rootOfLabel } from './labels.ts'
import { Refusal } from './refusal.ts'
import { contentPathOf, isRoutingApi, type Target, urlPath } from './target.ts'

type Rules = NonNullable<Config['Gateway']['PublicGateways'][string]>

/** Where a request's content lies, and how its host shows it. */
export interface Site {
  path: ContentPath
  /** Whether the root has the origin to itself, so that the URL's path begins inside it. */
  ownsOrigin: boolean
  /** As the client named it, with its port. */
  host: string
  /** What goes before `/ipfs/CID` in a link to other content; undefined where the host serves no other. */
  gatewayUrl: string | undefined
  deserializes: boolean
}

export type Route = Site | { status: number; location: string } | 'version' | 'routing'

/** `hasOtherUse` says that the path could be served without a DNSLink too. */
type DnsLinkCheck = (domain: string, hasOtherUse: boolean) => Promise<boolean>

const LOCALHOST: Rules = {
  Paths: ['/ipfs', '/ipns', '/routing'],
  UseSubdomains: true,
  InlineDNSLink: false,
  NoDNSLink: true,
}

function isNamespace(name: string | undefined): name is 'ipfs' | 'ipns' {
  return name === 'ipfs' || name === 'ipns'
}

function serves({ Paths }: Rules, segments: string[]): boolean {
  return Paths.some((prefix) =>
    prefix
      .split('/')
      .filter(Boolean)
      .every((name, index) => segments[index] === name),
  )
}

function notFound(): Refusal {
  return new Refusal(404, '404 page not found')
}

/** The first of the values that proxies have put in a header. */
function forwarded(header: string | string[] | undefined): string | undefined {
  return header === undefined ? undefined : String(header).split(',')[0]?.trim()
}

interface Arrival {
  /** With its port, and in the case in which it came. */
  host: string
  scheme: string
  target: Target
}

/** Tells path, subdomain and DNSLink requests apart by their host. */
export class Hosts {
  readonly #config: Config['Gateway']
  readonly #known: Array<{ pattern: RegExp; rules: Rules }>

  constructor(config: Config['Gateway']) {
    this.#config = config
    this.#known = Object.entries({ localhost: LOCALHOST, ...config.PublicGateways })
      .sort(([a], [b]) => Number(a.includes('*')) - Number(b.includes('*')))
      .flatMap(([name, rules]) => {
        const literal = name.replace(/[^\w*]/g, '\\$&').replaceAll('*', '[^.]+')
        return rules ? { pattern: new RegExp(`^${literal}(:\\d+)?$`, 'i'), rules } : []
      })
  }

  async route(headers: IncomingHttpHeaders, target: Target, hasDnsLink: DnsLinkCheck): Promise<Route> {
    const host = forwarded(headers['x-forwarded-host']) ?? target.authority ?? headers.host ?? ''
    if (!/^([\w.-]{0,253}|\[[\da-f:.]+\])(:\d*)?$/i.test(host)) throw new Refusal(400, `invalid host ${quote(host)}`)
    const arrival = { host, target, scheme: forwarded(headers['x-forwarded-proto']) === 'https' ? 'https' : 'http' }
    const rules = this.#rulesFor(host)
    if (rules && serves(rules, target.segments)) return this.#byPath(arrival, rules)
    const bySubdomain = rules ? undefined : this.#bySubdomain(arrival, headers.accept?.includes('text/html') ?? false)
    if (bySubdomain) return bySubdomain

    const name = host.replace(/:\d*$/, '').toLowerCase()
    const mayBeSite = name.includes('.') && !isIP(name) && !name.startsWith('[') && !(rules ?? this.#config).NoDNSLink
    const hasOtherUse = !rules && (isNamespace(target.segments[0]) || isRoutingApi(target))
    if (mayBeSite && (await hasDnsLink(name, hasOtherUse))) {
      const path = contentPathOf(['ipns', name, ...target.segments])
      return { path, host, ownsOrigin: true, gatewayUrl: undefined, deserializes: this.#deserializes(rules) }
    }
    if (rules && target.segments.length > 0) throw notFound()
    return this.#byPath(arrival, rules)
  }

  #rulesFor(host: string): Rules | undefined {
    return this.#known.find(({ pattern }) => pattern.test(host))?.rules
  }

  #deserializes(rules: Rules | undefined): boolean {
    return rules?.DeserializedResponses ?? this.#config.DeserializedResponses
  }

  #byPath({ host, scheme, target }: Arrival, rules: Rules | undefined): Route {
    const { segments, search } = target
    const { RootRedirect } = this.#config
    if (segments.length === 0 && RootRedirect !== '') return { status: 302, location: RootRedirect }
    if (segments.length === 1 && segments[0] === 'version') return 'version'
    if (isRoutingApi(target) && this.#config.ExposeRoutingAPI) return 'routing'
    if (!isNamespace(segments[0])) throw notFound()
    const uri = segments.length === 1 ? target.query.get('uri') : null
    if (uri !== null) return { status: 301, location: pathOfUri(uri) }
    if (segments[0] === 'ipfs' && isNamespace(segments[1]) && segments.length > 2) {
      return { status: 301, location: urlPath({ ...target, segments: segments.slice(1) }) + search }
    }
    const path = contentPathOf(segments)
    if (rules?.UseSubdomains) {
      const label = labelOf(path, rules.InlineDNSLink || scheme === 'https')
      return { status: 301, location: subdomainUrl({ host, scheme, target }, label, path) }
    }
    const key = path.namespace === 'ipns' && /^(1|Qm)/.test(path.name) ? keyOf(path.name) : undefined
    if (key && path.namespace === 'ipns') {
      const root = rootText({ ...path, name: String(key) })
      return { status: 302, location: urlPath({ ...target, segments: segments.with(1, root) }) + search }
    }
    return { path, host, ownsOrigin: false, gatewayUrl: '', deserializes: this.#deserializes(rules) }
  }

  #bySubdomain(arrival: Arrival, isPage: boolean): Route | undefined {
    const labels = arrival.host.split('.')
    for (let at = labels.length - 2; at >= 1; at--) {
      const namespace = labels[at]?.toLowerCase()
      const host = labels.slice(at + 1).join('.')
      const rules = isNamespace(namespace) ? this.#rulesFor(host) : undefined
      if (!isNamespace(namespace) || !rules) continue
      if (!rules.UseSubdomains || !serves(rules, [namespace])) throw notFound()
      const label = labels.slice(0, at).join('.')
      const path = contentPathOf([namespace, rootOfLabel(label, namespace, host), ...arrival.target.segments])
      // A program gets a dotted name's content where it asked, as from Kubo. Only pages need one origin for a site.
      const inlines = !label.includes('.') || arrival.scheme === 'https' || (rules.InlineDNSLink && isPage)
      const proper = labelOf(path, inlines)
      if (proper !== label) return { status: 301, location: subdomainUrl({ ...arrival, host }, proper, path) }
      const deserializes = this.#deserializes(rules)
      return { path, host: arrival.host, ownsOrigin: true, gatewayUrl: `//${host}`, deserializes }
    }
    return undefined
  }
}

function subdomainUrl({ host, scheme, target }: Arrival, label: string, { namespace, segments }: ContentPath): string {
  const path = urlPath({ segments, endsInSlash: target.endsInSlash }) || '/'
  return `${scheme}://${label}.${namespace}.${host}${path}${target.search}`
}

/** For browsers that hand `ipfs://` and `ipns://` links to the gateway. */
function pathOfUri(uri: string): string {
  const url = URL.parse(uri)
  const namespace = url?.protocol.slice(0, -1)
  if (!url?.host || !isNamespace(namespace))
    throw new Refusal(400, `uri ${quote(uri)} is not valid: uri query parameter scheme must be ipfs or ipns`)
  return `/${namespace}/${url.host}${url.pathname}${url.search}`
}
